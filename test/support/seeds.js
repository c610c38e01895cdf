/** Which seeds the property tests try. CI tries them all, and a run by hand a fifth, to be quick. */
export const FIRST_SEED = Number(process.env.SEED ?? 0);

export const casesOf = (all) => Number(process.env.CASES ?? (process.env.THOROUGH ? all : Math.ceil(all / 5)));
