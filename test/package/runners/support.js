const runner = typeof jest === "undefined" ? vi : jest;

/** Declares the tests with real timers, and again with the runner's default fake ones. `pass(ms)` lets time go by. */
export function withEachClock(declare) {
  describe("real timers", () => declare((time) => new Promise((resolve) => setTimeout(resolve, time))));

  describe("fake timers", () => {
    beforeEach(() => void runner.useFakeTimers());
    afterEach(() => void runner.useRealTimers());
    declare((time) => runner.advanceTimersByTimeAsync(time));
  });
}

/** Fails a test in which anything is logged as a fault. */
export function forbidComplaints() {
  let spies;
  beforeEach(() => {
    spies = ["error", "warn"].map((level) => runner.spyOn(console, level));
  });
  afterEach(() => {
    const calls = spies.flatMap((spy) => spy.mock.calls);
    for (const spy of spies) spy.mockRestore();
    expect(calls).toEqual([]);
  });
}
