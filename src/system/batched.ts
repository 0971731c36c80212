interface Waiting<Question, Answer> {
  question: Question;
  resolve: (answer: Answer | Promise<Answer>) => void;
  reject: (error: unknown) => void;
}

/**
 * Turns a function that answers many questions at once into one that is asked singly. Questions that are asked in the
 * same turn of the event loop, or while a batch runs, make one batch. `answerAll` gives an answer for each, in order,
 * and one that is a promise may fail alone.
 */
export function batched<Question, Answer>(
  answerAll: (questions: Question[]) => Promise<(Answer | Promise<Answer>)[]>,
): (question: Question) => Promise<Answer> {
  let waiting: Waiting<Question, Answer>[] = [];
  let isBusy = false;

  async function answerWaiting(): Promise<void> {
    while (waiting.length > 0) {
      const batch = waiting;
      waiting = [];
      try {
        const answers = await answerAll(batch.map(({ question }) => question));
        for (const [index, answer] of answers.entries()) batch[index]?.resolve(answer);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    isBusy = false;
  }

  return (question) =>
    new Promise((resolve, reject) => {
      waiting.push({ question, resolve, reject });
      if (!isBusy) setImmediate(() => void answerWaiting());
      isBusy = true;
    });
}
