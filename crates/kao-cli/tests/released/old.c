int f(int x) { if (x) return g(); else return h(); }
void k(void) { a(); b(); }
