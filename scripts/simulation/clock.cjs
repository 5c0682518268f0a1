// Preloaded with --require, it gives one process the time in FAKE_CLOCK_SECONDS, and so fixes the stamps of its deltas.
// The clock stands still, so that a slow machine makes the same stamps as a quick one.
Date.now = () => Number(process.env.FAKE_CLOCK_SECONDS) * 1000;
