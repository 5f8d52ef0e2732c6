/** A page has no terminal. */
export const openBar = async () => undefined;
