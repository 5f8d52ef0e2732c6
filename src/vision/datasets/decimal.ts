/** A number as annotation files write it. `Number` would take "" and "0x10" too. */
export const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
