import { spawn } from "node:child_process";
import { once } from "node:events";
import { inspect, isDeepStrictEqual } from "node:util";
import picocolors from "picocolors";

const { bold, cyan, dim, green } = picocolors.createColors(Boolean(process.stdout.isTTY) && !process.env.NO_COLOR);
const linesOf = (text: string): string[] => text.split("\n").filter((line) => line.trim() !== "");

/** Runs and shows the demo's commands, and checks what it says about them. */
export class Terminal {
  steps = 0;
  claims = 0;

  constructor(
    public cwd: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  step(title: string): void {
    console.log(`\n${bold(`${++this.steps}. ${title}`)}\n`);
  }

  say(text: string): void {
    console.log(dim(`   # ${text}`));
  }

  /** Gives the lines of a command's output. It must succeed. Not synchronous, since the API shares this process. */
  async read(command: string): Promise<string[]> {
    const { cwd, env } = this;
    const child = spawn("sh", ["-c", `exec 2>&1; ${command}`], { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
    const [chunks, [code]] = await Promise.all([child.stdout.toArray(), once(child, "close")]);
    const output = Buffer.concat(chunks).toString();
    if (code !== 0) throw new Error(`\`${command}\` failed:\n${output}`);
    return linesOf(output);
  }

  /** As `read`, but in view. */
  async run(command: string): Promise<string[]> {
    console.log(`   ${cyan(`$ ${command}`)}`);
    const lines = await this.read(command);
    for (const line of lines) console.log(`     ${line}`);
    return lines;
  }

  claim(text: string, actual: unknown, expected: unknown): void {
    if (!isDeepStrictEqual(actual, expected)) {
      throw new Error(`Untrue: ${text}\nExpected ${inspect(expected)}\nbut found ${inspect(actual)}`);
    }
    this.claims++;
    console.log(`   ${green("✓")} ${text}`);
  }
}
