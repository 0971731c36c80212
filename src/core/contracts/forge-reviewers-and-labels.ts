/** One name that the forge refuses does not stop the others. A name that needed no write is in neither list. */
export interface AddedNames {
  added: string[];
  refused: { name: string; reason: string }[];
}

export interface ForgeReviewers {
  /**
   * Asks users, or teams as `org/team`, to review. It skips the author and whoever has been asked and has not answered.
   * Someone who has reviewed already is asked only with `again`.
   */
  request(number: number, names: readonly string[], options?: { again?: boolean }): Promise<AddedNames>;
}

export interface ForgeLabels {
  /** Adds labels that the repository has. It creates none, so that a typo leaves nothing behind. */
  add(number: number, names: readonly string[]): Promise<AddedNames>;
}
