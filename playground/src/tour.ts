// The files of examples/, in the order in which they are best read.

const FILES = import.meta.glob<string>("../../examples/*.kao", { query: "?raw", import: "default", eager: true });

const TITLES: Record<string, string> = {
  peterson: "Peterson's lock",
  rewrites: "Rewriting loads and stores",
  tour: "The theories",
  hoare: "A Hoare proof",
  optimisations: "Compiler optimisations",
  hypotheses: "Any hypothesis",
  appendix: "Between tests and observations",
  antinomy: "Tests and threads",
  threads: "Rewriting concurrent code",
  "double-fetch": "A double fetch",
  "compare-and-swap": "A compare-and-swap loop",
  "ticket-lock": "A ticket lock",
  seqlock: "A seqlock",
  "double-checked-locking": "Double-checked locking",
};

export interface Example {
  name: string;
  title: string;
  text: string;
}

const rank = (name: string): number => [...Object.keys(TITLES), name].indexOf(name);

export const examples: Example[] = Object.entries(FILES)
  .map(([path, text]) => ({ name: path.replace(/^.*\/|\.kao$/g, ""), text }))
  .toSorted((first, second) => rank(first.name) - rank(second.name))
  .map(({ name, text }, index) => ({ name: `${name}.kao`, title: `${index + 1}. ${TITLES[name] ?? name}`, text }));
