export const environment = (): Readonly<Record<string, string | undefined>> => ({});

export const usableCores = (): number => navigator.hardwareConcurrency || 1;

export const hasParcels = false;

export const warn = (text: string): void => console.warn(text);
