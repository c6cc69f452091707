// The examples on offer. They are the repository's own files.

import convolutionRec from "../../examples/convolution.rec";
import crtJson from "../../examples/crt.json";
import crtRec from "../../examples/crt.rec";
import editDistanceJson from "../../examples/edit-distance.json";
import editDistanceRec from "../../examples/edit-distance.rec";
import firRec from "../../examples/fir.rec";
import forwardSubstitutionRec from "../../examples/forward-substitution.rec";
import hornerRec from "../../examples/horner.rec";
import luJson from "../../examples/lu.json";
import luRec from "../../examples/lu.rec";
import matmulIsa from "../../examples/matmul.isa";
import matmulRec from "../../examples/matmul.rec";
import newtonRec from "../../examples/newton.rec";
import prefixSumRec from "../../examples/prefix-sum.rec";
import ringshiftIsa from "../../examples/ringshift.isa";
import rotateIsa from "../../examples/rotate.isa";
import shortestPathsRec from "../../examples/shortest-paths.rec";
import sortRec from "../../examples/sort.rec";
import type { Settings } from "./protocol";

/** The least that runs, for a system of one's own. */
export const BLANK: Partial<Settings> = {
  source: `# The name, and the sizes with their defaults.
system mine(n = 4)

input  x[n]
output y[n]

# An equation defines one element for each point of its \`for\`.
y[i] = 2 * x[i]  for 0 <= i < n
`,
};

export const EXAMPLES: Record<string, Partial<Settings>> = {
  "Matrix product": { source: matmulRec, sizes: "m=3, n=4, p=3" },
  "FIR filter": { source: firRec, sizes: "n=8, taps=3" },
  Convolution: { source: convolutionRec, sizes: "m=3, n=3, p=2, q=2" },
  "Prefix sum": { source: prefixSumRec, sizes: "n=6" },
  "Horner's rule": { source: hornerRec, sizes: "n=3, m=4" },
  Sorting: { source: sortRec, sizes: "n=4" },
  "Edit distance": { source: editDistanceRec, inputs: JSON.stringify(editDistanceJson) },
  "LU decomposition": { source: luRec, inputs: JSON.stringify(luJson) },
  "Forward substitution": { source: forwardSubstitutionRec, sizes: "n=4" },
  "Shortest paths": { source: shortestPathsRec, sizes: "n=3" },
  "Newton interpolation": { source: newtonRec, sizes: "n=3" },
  "Chinese remainders": { source: crtRec, inputs: JSON.stringify(crtJson) },
  "Matrix product, by hand": { source: matmulIsa, sizes: "m=3, n=3, k=3" },
  "Ring shift, by hand": { source: ringshiftIsa, sizes: "m=4, n=4" },
  "Blank system": BLANK,
};

/** What a source may `use`. */
export const FILES = { "rotate.isa": rotateIsa };
