/** A mistake on a script's command line. */
export class UsageError extends Error {}

export function wholeNumber(flag: string, text: string | undefined, fallback: number, least: number = 1): number {
  if (text === undefined) return fallback;
  if (!/^\d+$/.test(text) || Number(text) < least)
    throw new UsageError(`--${flag} takes a whole number from ${least}.`);
  return Number(text);
}

/** The names in a list with commas, which must all be known. */
export function namesFrom(flag: string, text: string | undefined, known: readonly string[]): string[] | undefined {
  const names = text?.split(",");
  const unknown = names?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new UsageError(`--${flag} does not know "${unknown}". It takes: ${known.join(", ")}`);
  return names;
}

/** Runs a script, and answers a mistake on its command line with the usage and exit code 2. */
export async function runScript(usage: string, main: () => Promise<number>): Promise<void> {
  try {
    if (process.argv.includes("--help")) console.log(usage);
    else process.exitCode = await main();
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (!(error instanceof UsageError || code.startsWith("ERR_PARSE_ARGS"))) throw error;
    console.error(`${message}\n\n${usage}`);
    process.exitCode = 2;
  }
}
