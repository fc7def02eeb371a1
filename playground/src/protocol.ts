// What the page asks of the engine (../engine/src/lib.rs), and what it answers.

export interface Mistake {
  message: string;
  help?: string | null;
  line?: number;
  column?: number;
  width?: number;
}

export interface Failure {
  errors: Mistake[];
}

/** A line of a report: its parts, each with its tone. */
export type Line = [tone: string, text: string][];

export interface Claim {
  line: number;
  name: string | null;
  text: string;
  theory: string;
  expectsToHold: boolean;
}

export type Picture = { svg: string } | Failure;

export interface Outcome {
  report: {
    verdict: "holds" | "fails" | "unknown";
    warnings?: string[];
    counterexample?: { model?: { states: number } };
    explanation: { standing: "expected" | "unknown" | "unexpected"; lines: Line[] };
  };
  picture: Picture | null;
}

export interface Row {
  theory: string;
  order: string;
  explanation: { details: Line };
}

export interface Exchanges {
  parse: [{ text: string }, { claims: Claim[]; notes: Line[] }];
  check: [{ claim: number }, Outcome];
  automata: [{ claim: number; form: string }, { left: Picture; right: Picture }];
  compare: [{ claim: number }, { rows: Row[] }];
}
