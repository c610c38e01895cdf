import { EditJob, editsOf } from './edit-job.js';
import type { NamedInput } from './inputs.js';
import { copiesInput } from './request.js';
import { InputSearch, type Job, type Search } from './search.js';

/** For a whole input. */
export function jobFor(search: Search, input: NamedInput, signal?: AbortSignal): Job {
  const { request, plans } = search;
  return copiesInput(request)
    ? new EditJob(search, editsOf(request, plans), input, signal)
    : new InputSearch(search, input, signal);
}
