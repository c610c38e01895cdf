/** `--paths`: a first look at an unknown file. */
import type { Name, Tag } from '../../automata/events.js';
import { Budget } from '../../automata/pending/budget.js';
import type { Writer } from '../formats/writer.js';
import { ElementHandler } from './element-handler.js';
import { maxBufferOf } from './options.js';
import { Pipeline, type PipelineOptions } from './pipeline.js';
import type { Job } from './search.js';

interface Path {
  readonly text: string;
  count: number;
  elements?: Map<string, Path>;
  attributes?: Map<string, Path>;
}

const PATH_BYTES = 400;

/** The paths of all the inputs together. */
export class PathCensus {
  readonly root: Path = { text: '', count: 0 };
  readonly budget: Budget;
  /** In order of first sight. */
  private readonly paths: Path[] = [];

  constructor(options: PipelineOptions) {
    this.budget = new Budget(maxBufferOf(options));
  }

  count(parent: Path, { written, isAttribute }: Name): Path {
    const children = isAttribute ? (parent.attributes ??= new Map()) : (parent.elements ??= new Map());
    let path: Path | undefined = children.get(written);
    if (!path) {
      children.set(written, (path = { text: `${parent.text}/${isAttribute ? '@' : ''}${written}`, count: 0 }));
      this.paths.push(path);
      this.budget.held += PATH_BYTES + written.length;
    }
    path.count++;
    return path;
  }

  print(writer: Writer): void {
    for (const { count, text } of this.paths) writer.text(`${count}\t${text}\n`);
  }
}

export class PathJob extends ElementHandler implements Job {
  readonly pipeline: Pipeline;
  matches = 0;
  private readonly open: Path[];

  constructor(
    private readonly census: PathCensus,
    options: PipelineOptions,
  ) {
    super();
    this.open = [census.root];
    this.pipeline = new Pipeline(this, census.budget, options);
  }

  startElement(tag: Tag): void {
    const { census, open } = this;
    const path = census.count(open[open.length - 1], tag.name);
    open.push(path);
    this.matches++;
    for (let index = 0; index < tag.attributeCount; index++) {
      if (!tag.attributeName(index).declaresNamespace) census.count(path, tag.attributeName(index));
    }
    if (census.budget.held > census.budget.limit) throw census.budget.exceeded('the distinct paths', tag.place());
  }

  endElement(): void {
    this.open.pop();
  }

  abandon(depth: number): void {
    this.open.splice(depth + 1);
  }

  conclude(): boolean {
    return this.matches > 0;
  }
}
