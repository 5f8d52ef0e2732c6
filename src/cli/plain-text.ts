/** What a terminal obeys, what reorders or breaks a line, and what XML cannot hold. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu;

/** `text` with those characters spelled as JSON spells them, so that a name can only be read. */
export function plainText(text: string): string {
  return text.replace(UNPRINTABLE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** At most `length` characters. The middle goes, since names tend to differ at their ends. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const head = Math.floor(length / 2);
  return [
    ...characters.slice(0, head),
    "…",
    ...characters.slice(characters.length - (length - head - 1)),
  ].join("");
}
