/** Holds what sends the calls that are being gathered. Gatherers that share one keep the order of all their calls. */
export interface Lane {
  send?(): void;
}

/**
 * Serves together the calls that are made at one moment, as those of a task that writes many keys are. `serve`
 * gets them in their order, and all get its answer.
 */
export function gather<Call, Answer>(
  serve: (calls: Call[]) => Promise<Answer>,
  lane: Lane = {},
): (call: Call) => Promise<Answer> {
  let calls: Call[] = [];
  let answer: Promise<Answer> | undefined;

  const open = (resolve: (answer: Promise<Answer>) => void) => {
    const send = () => {
      if (lane.send !== send) return;
      const gathered = calls;
      calls = [];
      // It may hold large texts.
      answer = lane.send = undefined;
      resolve(serve(gathered));
    };
    lane.send?.();
    lane.send = send;
    Promise.resolve().then(send);
  };

  return (call) => {
    calls.push(call);
    answer ??= new Promise(open);
    return answer;
  };
}
