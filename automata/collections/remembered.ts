const MOST_KEYS = 64;

/** For what is costly to make of a text that is nearly always a constant of the query, and may yet come from the input. */
export function remembered<Value extends object>(make: (key: string) => Value): (key: string) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    let value = known.get(key);
    if (value) return value;
    if (known.size === MOST_KEYS) known.clear();
    known.set(key, (value = make(key)));
    return value;
  };
}
