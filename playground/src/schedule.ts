// Decides the claims of a text in rounds, so that a hard one does not hold up the others.
//
// Each round gives four times as long to the claims that the round before cut short. A claim thus
// waits on each harder one for no more than about five times what it needs itself.

import { Engine } from "./engine";
import type { Failure, Outcome, Parsed } from "./protocol";

const LONGEST = 60_000;
const ROUNDS = [15, 60, 240, 940, 3750, 15_000, LONGEST];

export interface Progress {
  parsed(parsed: Parsed): void;
  /** Unless it `isFinal`, the claim gets more time, and another outcome follows. */
  decided(claim: number, outcome: Outcome | Failure, isFinal: boolean): void;
}

export class Schedule {
  private readonly engine = new Engine();
  private runs = 0;

  /** Ends the run under way, which then tells nothing more. */
  stop(): void {
    this.runs += 1;
    this.engine.stop();
  }

  /** Gives whether it came to its end without being stopped. */
  async run(text: string, progress: Progress): Promise<boolean> {
    this.stop();
    const number = this.runs;
    const parsed = await this.engine.ask("parse", { text });
    if (parsed === null || number !== this.runs) return false;
    progress.parsed("errors" in parsed ? { claims: [], notes: [], mistakes: parsed.errors } : parsed);
    let pending = "errors" in parsed ? [] : [...parsed.claims.keys()];
    for (const round of ROUNDS) {
      const [claims, milliseconds] = [pending, pending.length === 1 ? LONGEST : round];
      pending = [];
      for (const claim of claims) {
        // oxlint-disable-next-line no-await-in-loop -- one worker answers one claim at a time
        const answer = await this.engine.ask("check", { claim, milliseconds });
        if (answer === null || number !== this.runs) return false;
        const isFinal = "errors" in answer || !answer.isCutShort || milliseconds === LONGEST;
        if (!isFinal) pending.push(claim);
        // A worker that has died is replaced by one that does not know the text.
        if (!this.engine.isAlive) void this.engine.ask("parse", { text });
        progress.decided(claim, answer, isFinal);
      }
    }
    return true;
  }
}
