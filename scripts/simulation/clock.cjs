// Preloaded with --require, it gives one process the time in FAKE_CLOCK_SECONDS, and so fixes the stamps of its deltas.
// The clock still runs, so that a wait with a deadline ends.
const seconds = Number(process.env.FAKE_CLOCK_SECONDS);
const start = performance.now();
Date.now = () => seconds * 1000 + Math.floor(performance.now() - start);
