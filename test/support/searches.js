import { jobFor } from '../../dist/src/search/jobs.js';
import { Search, plansOf } from '../../dist/src/search/search.js';
import { runToEnd } from '../../dist/streams/task.js';

function collector() {
  const written = [];
  const text = (piece) => written.push(Buffer.from(String(piece)));
  const bytes = (from, start, end) => written.push(Buffer.from(from.subarray(start, end)));
  return { text, bytes, lineNumber: text, all: () => Buffer.concat(written).toString() };
}

function feed(job, chunks) {
  try {
    runToEnd(job.pipeline.writeAll(chunks));
    runToEnd(job.pipeline.end());
    return job.conclude();
  } catch (error) {
    return [error.message, error.line];
  } finally {
    job.pipeline.close();
  }
}

/** What the command would print for these chunks, without a process. */
export function searchInProcess({ style, ...given }, chunks) {
  const request = { bindings: {}, reading: {}, report: 'matches', maxCount: Infinity, order: 'close', ...given };
  const [writer, warnings] = [collector(), []];
  const plans = plansOf(request);
  const whole = { ...request, style: { limit: 1 << 26, ...style, fields: plans[0].fields } };
  const search = new Search(whole, plans, writer, { warn: (warning) => warnings.push(warning) });
  const job = jobFor(search, { name: 'in', uri: '', isLive: false });
  const outcome = feed(job, chunks);
  for (const steps = search.formatter.finish(); !steps.next().done;);
  return { outcome, output: writer.all(), matches: job.matches, warnings };
}
