// What the page asks of the engine (../engine/src/lib.rs), and what it answers.

export interface Failure {
  error: { message: string; help?: string | null; place?: { line: number; column: number; width: number } | null };
}

export interface Claim {
  line: number;
  name: string | null;
  text: string;
  theory: string;
  expectsToHold: boolean;
}

export type Picture = { svg: string } | Failure;

export interface Outcome {
  verdict: "holds" | "fails" | "unknown";
  reason?: string;
  counterexample?: { side: "left" | "right"; text: string; picture: Picture };
  holds_in?: string;
  unused_hypotheses?: string[];
  warnings?: string[];
}

export interface Row {
  theory: string;
  order: string;
  left: string | null;
  right: string | null;
  reason: string | null;
}

export interface Exchanges {
  parse: [{ text: string }, { claims: Claim[]; undeclared: string; warnings: string[] }];
  check: [{ claim: number }, Outcome];
  automata: [{ claim: number; form: string }, { left: Picture; right: Picture }];
  compare: [{ claim: number }, { rows: Row[] }];
}
