/** `--links` and `--check-links`. */
import { XsiftError, type Place } from '../../automata/errors.js';
import { displayUrl } from '../../streams/loading/loader.js';
import { colorJson } from '../formats/colors.js';
import type { Style } from '../formats/style.js';
import { escapeControls } from '../formats/terminal.js';
import type { Writer } from '../formats/writer.js';
import { checkLinks, type Verdicts } from '../links/link-checker.js';
import { LinkFinder, type Link } from '../links/xlink.js';
import { nameOf, type NamedInput } from '../search/inputs.js';
import { drive, exhaust, type PipelineOptions } from '../search/pipeline.js';
import type { Warner } from '../search/request.js';
import type { Job } from '../search/search.js';

/** A file by the name that the user gave it, or by its path from the working folder. */
function display(uri: string, input: NamedInput): string {
  const [document] = uri.split('#');
  return (
    (document.startsWith('file:') || !document ? nameOf(document, input) : displayUrl(document)) +
    uri.slice(document.length)
  );
}

export function listLinks(input: NamedInput, options: PipelineOptions, writer: Writer, style: Style): Job {
  const onLink = (link: Link) => {
    const json = escapeControls(
      JSON.stringify({ ...link, from: display(link.from, input), to: link.to && display(link.to, input) }),
      'json',
    );
    writer.text(`${style.color ? colorJson(json) : json}\n`);
    job.matches++;
  };
  const { pipeline } = new LinkFinder({ onLink }, options);
  const job = { pipeline, matches: 0, conclude: () => job.matches > 0 };
  return job;
}

/** Gathers the links of all the inputs, so that each target is read once. */
export class LinkCheck {
  private readonly links: { target: string; input: NamedInput; place: Place }[] = [];

  constructor(private readonly options: PipelineOptions) {}

  jobFor(input: NamedInput, options: PipelineOptions): Job {
    const onTarget = (target: string, place: Place) => {
      this.links.push({ target, input, place });
      job.matches++;
    };
    const { pipeline } = new LinkFinder({ onTarget }, options);
    const job = { pipeline, matches: 0, conclude: () => true };
    return job;
  }

  /** Returns whether no link dangles. */
  async report(writer: Writer, warner: Warner): Promise<boolean> {
    const verdicts: Verdicts = { dangling: new Map(), unchecked: new Map() };
    const targets = this.links.map(({ target, input }) => ({ target, from: input.uri }));
    await exhaust(drive(checkLinks(targets, this.options, verdicts)));
    for (const { target, input, place } of this.links) {
      const reason = verdicts.dangling.get(target);
      const line = `${nameOf(place.baseURI, input)}:${place.line}:${place.column}: ${display(target, input)}: ${reason}`;
      if (reason) writer.text(`${escapeControls(line.replaceAll('\n', ' '), 'text')}\n`);
    }
    const unchecked = this.links.filter(({ target }) => verdicts.unchecked.has(target));
    const [first] = unchecked;
    if (first) {
      const others = unchecked.length > 1 ? `, like ${unchecked.length - 1} more,` : '';
      const message = `this link${others} was not checked: ${verdicts.unchecked.get(first.target)}`;
      warner.warn(new XsiftError('io', message, first.place), first.input);
    }
    return verdicts.dangling.size === 0;
  }
}
