import { colorsFor, type Lines, printable } from "./terminal.js";

const PROGRESS_DELAY_MS = 300;
const PROGRESS_INTERVAL_MS = 80;

/** Notes, warnings and progress. All go to stderr, so that stdout holds results alone. */
export class Reporter {
  silent: boolean;
  private showsProgress = false;
  private readonly warned = new Set<string>();

  constructor(silent: boolean) {
    this.silent = silent;
  }

  note(message: Lines): void {
    if (!this.silent) this.write("dim", message);
  }

  warn(message: Lines): void {
    if (this.silent || this.warned.has(String(message))) return;
    this.warned.add(String(message));
    this.write("yellow", message);
  }

  /** Lets the next operation repeat a warning that the last one gave. */
  reset(): void {
    this.warned.clear();
    this.clearProgress();
  }

  /** Printed even when silent. */
  error(message: Lines): void {
    this.write("red", message);
  }

  /** Gives a function to call with the share of the work that is done. Quick work shows nothing. */
  progress(label: string): (share: number) => void {
    let due = Date.now() + PROGRESS_DELAY_MS;
    return (share) => {
      if (share >= 1) this.clearProgress();
      else if (Date.now() >= due && !this.silent && process.stderr.isTTY) {
        due = Date.now() + PROGRESS_INTERVAL_MS;
        this.showsProgress = true;
        process.stderr.write(`\rblockbuster: ${printable(label)} ${Math.floor(share * 100)}%\x1b[K`);
      }
    };
  }

  private clearProgress(): void {
    if (this.showsProgress) process.stderr.write("\r\x1b[K");
    this.showsProgress = false;
  }

  private write(color: "dim" | "yellow" | "red", message: Lines): void {
    this.clearProgress();
    const mayColor = process.stderr.isTTY || process.env.FORCE_COLOR;
    const label = mayColor ? colorsFor(process.stderr)[color]("blockbuster:") : "blockbuster:";
    const lines = [message].flat();
    process.stderr.write(`${label} ${lines.map(printable).join("\n")}\n`);
  }
}
