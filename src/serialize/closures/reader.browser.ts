export function openReader(): never {
  throw new Error("A browser has no inspector.");
}
