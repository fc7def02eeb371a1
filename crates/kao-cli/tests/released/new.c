int f(int x) { if (!x) return h(); return g(); }
void k(void) { b(); a(); }
