// The files of examples/, in the order in which they are best read.

const FILES = import.meta.glob<string>("../../examples/*.kao", { query: "?raw", import: "default", eager: true });

const TITLES: Record<string, string> = {
  tour: "First steps",
  hoare: "A Hoare proof",
  optimisations: "Compiler optimisations",
  hypotheses: "Any hypothesis",
  appendix: "Between tests and observations",
  antinomy: "Tests and threads",
  threads: "Rewriting concurrent code",
};

export interface Example {
  title: string;
  text: string;
}

const rank = (name: string): number => [...Object.keys(TITLES), name].indexOf(name);

export const examples: Example[] = Object.entries(FILES)
  .map(([path, text]) => ({ name: path.replace(/^.*\/|\.kao$/g, ""), text }))
  .toSorted((first, second) => rank(first.name) - rank(second.name))
  .map(({ name, text }, index) => ({ title: `${index + 1}. ${TITLES[name] ?? name}`, text }));
