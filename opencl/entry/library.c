// ---- entry/library.c: a model's functions, for an optimised library ----
// Needs: entry/model.c; INSTRUCTIONS, the name under which to give them.
// Gives: that table, in the order in which entry/library_call.c reads it.
//
// A library holds the model twice, compiled with and without AVX2. See entry/library_choice.c.

void *const INSTRUCTIONS[] = {form_volume, radius_effective, Fq, Iqabc};
