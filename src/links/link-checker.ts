/** `--check-links`: one pass over each target document, however many links point into it. */
import { idsOf } from '../../automata/compiler/calls.js';
import { XsiftError, rethrow, type Place } from '../../automata/errors.js';
import { Content, type Span, type Tag } from '../../automata/events.js';
import type { Matcher } from '../../automata/subscriptions/matcher.js';
import type { Subscription } from '../../automata/subscriptions/subscription.js';
import { NCNAME } from '../../automata/values/names.js';
import { Loader, type Resource } from '../../streams/loading/loader.js';
import { ResourceError } from '../../streams/loading/resource-error.js';
import { retrying, type Task } from '../../streams/task.js';
import { Stage } from '../inclusion/stage.js';
import { planPointer } from '../inclusion/xpointer.js';
import { maxBufferOf, type SelectOptions } from '../search/options.js';
import { Session } from '../search/session.js';

export interface Verdicts {
  /** By target: why it dangles. */
  readonly dangling: Map<string, string>;
  /** By target: why it could not be checked. */
  readonly unchecked: Map<string, string>;
}

/** The three ways to point to an ID alone. They are the commonest, and a set answers any number of them at once. */
const ID_POINTER = new RegExp(
  `^(?:(${NCNAME})|element\\((${NCNAME})\\)|xpointer\\(id\\(["'](${NCNAME})["']\\)\\))$`,
  'u',
);

class IdWatcher extends Stage {
  constructor(
    private readonly matcher: Matcher,
    private readonly missing: Set<string>,
    private readonly strict: boolean,
  ) {
    super(matcher);
  }

  protected get isPassing(): boolean {
    return true;
  }

  override get wanted(): number {
    return this.next.wanted | Content.AnyElement;
  }

  startElement(tag: Tag): void {
    for (const id of idsOf(tag, this.strict)) this.missing.delete(id);
    this.next.startElement(tag);
  }

  endElement(endTag: Span): void {
    this.next.endElement(endTag);
  }

  prepare(): void {
    this.matcher.prepare();
  }

  end(): void {
    this.matcher.end();
  }
}

function unescapeFragment(fragment: string): string {
  try {
    return decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}

const problemOf = (error: Error) => error.message.split(/; |\n/)[0];

/** `targets` are the targets in the resource, each with a fragment. */
function* checkPointers(resource: Resource, targets: string[], options: SelectOptions, verdicts: Verdicts): Task {
  const { strict = false } = options;
  const missing = new Set<string>();
  const settings = { ...options, baseURI: resource.url, encoding: undefined, follow: false };
  const { matcher, pipeline } = new Session(settings, (next) => new IdWatcher(next, missing, strict));
  const finders = new Map<string, string | Subscription>();
  for (const target of targets) {
    const pointer = unescapeFragment(target.slice(target.indexOf('#') + 1));
    const id = ID_POINTER.exec(pointer)?.slice(1).find(Boolean);
    try {
      if (id) missing.add(id);
      finders.set(
        target,
        id ??
          matcher.subscribe(planPointer(pointer, { strict }), {
            delivery: { mode: 'count' },
            onWarning() {},
            onError: rethrow,
          }),
      );
    } catch (error) {
      if (!(error instanceof XsiftError)) throw error;
      const isUnsupported = error.code !== 'pointer' || error.message.includes('not supported');
      verdicts[isUnsupported ? 'unchecked' : 'dangling'].set(target, problemOf(error));
    }
  }
  let reason = 'the pointer finds nothing';
  try {
    for (const chunk of resource.chunks()) yield* pipeline.write(chunk);
    yield* pipeline.end();
  } catch (error) {
    if (!(error instanceof XsiftError || error instanceof ResourceError)) throw error;
    reason = `its document is broken at line ${(error as Place).line ?? 1}: ${problemOf(error)}`;
    if (pipeline.reader.reading.roots === 0) {
      // What a fragment means in another format is not XPointer's to say.
      for (const target of targets) verdicts.unchecked.set(target, problemOf(error));
      for (const target of targets) verdicts.dangling.delete(target);
      return;
    }
  } finally {
    pipeline.close();
  }
  for (const [target, finder] of finders) {
    if (typeof finder === 'string' ? missing.has(finder) : finder.count === 0) verdicts.dangling.set(target, reason);
  }
}

/** `from` is the address of the input that has the link. */
export function* checkLinks(
  links: { target: string; from: string }[],
  options: SelectOptions,
  verdicts: Verdicts,
): Task {
  const byDocument = new Map<string, { from: string; targets: Set<string> }>();
  for (const { target, from } of links) {
    const [document] = target.split('#');
    if (!byDocument.get(document)?.targets.add(target)) byDocument.set(document, { from, targets: new Set([target]) });
  }
  for (const [document, { from, targets }] of byDocument) {
    const inDocument = [...targets];
    const loader = new Loader(options.allow ?? [], from, options);
    const judge = (verdict: keyof Verdicts, reason: string) =>
      inDocument.forEach((target) => verdicts[verdict].set(target, reason));
    if (!/^(?:file|https?):/.test(document)) {
      judge('unchecked', document ? 'it is neither a file nor on the web' : 'a pipe cannot be read twice');
      continue;
    }
    try {
      const resource = yield* retrying(() => loader.open(loader.resolve(document, from), maxBufferOf(options)));
      const withPointers = inDocument.filter((target) => target.length > document.length + 1);
      if (withPointers.length > 0) yield* checkPointers(resource, withPointers, options, verdicts);
    } catch (error) {
      if (!(error instanceof ResourceError)) throw error;
      judge(error.isRefused ? 'unchecked' : 'dangling', error.isRefused ? error.message : error.diagnosis.problem);
    }
  }
}
