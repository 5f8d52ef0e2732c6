const rowAt = (i) => ({ value: (i * 37) % 101, label: i % 10 });

export const scaleRow = ({ value, label }) => ({ value: value / 100, label });

/** An array of rows, or a generator function that yields them. */
export function rowSource({ source, count }) {
  if (source === "indexed") return Array.from({ length: count }, (_, i) => rowAt(i));
  return function* () {
    for (let i = 0; i < count; i++) yield rowAt(i);
  };
}
