// The errors that the action reports itself.

/** It ends the step with an annotation and exit code 8. */
export class Failure extends Error {
  /**
   * @param {string} message the cause
   * @param {string} hint the next step
   */
  constructor(message, hint) {
    super(message);
    this.hint = hint;
  }
}

/** The job has nothing that may write to the repository, which is normal for a fork's request. */
export class NoAccess extends Failure {}

/** @param {unknown} error */
export function causeOf(error) {
  if (!(error instanceof Error)) return String(error);
  // Node reports a failure to reach any of several addresses with an empty message.
  return error.message || ("code" in error ? String(error.code) : error.name);
}
