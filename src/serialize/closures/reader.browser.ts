export function openReader(): never {
  throw new Error("A browser has no inspector.");
}

export const sharedWithProgram = async (): Promise<string[]> => [];
