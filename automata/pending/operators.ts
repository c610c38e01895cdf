/** Operators on values that may be pending. With known operands they allocate nothing. */
import { keep } from './held.js';
import { Pending, cancel, now, type Condition, type Link, type Listener, type Maybe, type Payer } from './pending.js';

/** `and` or `or` of two pending conditions. Once one has had no effect, the junction becomes the other. */
class Junction extends Pending<boolean> implements Listener<boolean> {
  private readonly leftLink: Link;
  private readonly rightLink: Link;

  constructor(
    private readonly decisive: boolean,
    private readonly left: Pending<boolean>,
    private readonly right: Pending<boolean>,
    private readonly ownsOperands: boolean,
  ) {
    super(left.account);
    this.leftLink = left.listen(this, 0);
    this.rightLink = right.listen(this, 1);
  }

  hear(value: boolean, slot: number): void {
    this.become(value === this.decisive ? value : slot === 0 ? this.right : this.left);
  }

  protected override stopWaiting(): void {
    this.leftLink.remove();
    this.rightLink.remove();
    if (!this.ownsOperands) return;
    this.left.cancel();
    this.right.cancel();
  }
}

/** `decisive` is false for `and`, true for `or`. Operands that it owns are cancelled once they cannot matter. */
export function junction(decisive: boolean, first: Condition, second: Condition, ownsOperands: boolean): Condition {
  const left = now(first);
  const right = now(second);
  if (left === decisive || right === decisive) {
    if (ownsOperands) cancel(left === decisive ? right : left);
    return decisive;
  }
  if (typeof left === 'boolean' || left === right) return right;
  return typeof right === 'boolean' ? left : new Junction(decisive, left, right, ownsOperands);
}

export const both = (left: Condition, right: Condition): Condition =>
  left === true && right === true ? true : junction(false, left, right, false);
export const either = (left: Condition, right: Condition): Condition => junction(true, left, right, false);

class Continuation<Input, Output> extends Pending<Output> implements Listener<Input> {
  private readonly link: Link;

  constructor(
    private readonly input: Pending<Input>,
    private readonly proceed: (input: Input) => Maybe<Output>,
  ) {
    super(input.account);
    this.link = input.listen(this);
  }

  hear(value: Input): void {
    this.become(this.proceed(value));
  }

  protected override stopWaiting(): void {
    this.link.remove();
    this.input.cancel();
  }
}

/** `proceed` of the input, once that is known. It must not keep a value of the input, which `afterAll` would charge. */
export function after<Input, Output>(input: Maybe<Input>, proceed: (input: Input) => Maybe<Output>): Maybe<Output> {
  const known = now(input);
  return known instanceof Pending ? new Continuation(known, proceed) : proceed(known);
}

export function afterAll<Input, Output>(
  inputs: Maybe<Input>[],
  proceed: (inputs: Input[]) => Maybe<Output>,
): Maybe<Output> {
  for (let index = 0; index < inputs.length; index++) {
    const input = (inputs[index] = now(inputs[index]));
    if (input instanceof Pending) return new Gathering(input.account, inputs, proceed);
  }
  return proceed(inputs as Input[]);
}

/** Waits for all its inputs, or only for the one in `decisiveSlot`. */
class Gathering<Input, Output> extends Pending<Output> implements Listener<Input> {
  private readonly links: Link[] = [];
  private missing = 0;

  constructor(
    account: Payer,
    private readonly inputs: Maybe<Input>[],
    private readonly proceed: (inputs: Input[]) => Maybe<Output>,
    private readonly decisiveSlot = -1,
  ) {
    super(account);
    for (let slot = 0; slot < inputs.length; slot++) {
      const input = now(inputs[slot]);
      inputs[slot] = input instanceof Pending ? input : keep(this, input);
      if (input instanceof Pending) this.missing = this.links.push(input.listen(this, slot));
    }
  }

  hear(value: Input, slot: number): void {
    const isLast = --this.missing === 0 || slot === this.decisiveSlot;
    this.inputs[slot] = isLast ? value : keep(this, value);
    if (isLast) this.become(this.proceed([...this.inputs] as Input[]));
  }

  protected override stopWaiting(): void {
    for (const link of this.links) link.remove();
    // A listener may keep this for long after.
    this.inputs.splice(0).forEach(cancel);
  }
}

const invert = (value: boolean) => !value;
export const not = (condition: Condition): Condition => after(condition, invert);

/** Both branches have started, since the input will not come again. */
export function choose<Value>(test: Condition, then: Maybe<Value>, otherwise: Maybe<Value>): Maybe<Value> {
  const known = now(test);
  if (!(known instanceof Pending)) return known ? then : otherwise;
  const inputs = [known, then, otherwise] as Maybe<Value | boolean>[];
  return new Gathering(known.account, inputs, (values) => values[values[0] ? 1 : 2] as Maybe<Value>, 0);
}
