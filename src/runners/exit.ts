/** Shared by all copies of this module, as each project of a workspace may load its own. */
const OURS = Symbol.for("blockbuster.exitListener");

/** Calls back as the process exits, if its exit code is 0. The callback must be synchronous. */
export function onCleanExit(callback: () => void): void {
  const listener = (code: number): void => {
    if (code === 0 && !Number(process.exitCode)) callback();
  };
  process.on("exit", Object.assign(listener, { [OURS]: true }));
  // Jest and Mocha set a failing code only in an exit listener of their own, so ours must stay the last.
  process.on("newListener", (event: string | symbol, added: object) => {
    // Two of ours would otherwise overtake each other for ever.
    if (event !== "exit" || OURS in added) return;
    // The new listener is not in the list yet. A promise waits for it even where the tests fake the timers.
    Promise.resolve().then(() => process.off("exit", listener).on("exit", listener));
  });
}
