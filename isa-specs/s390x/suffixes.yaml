# The parts from which extended mnemonics are built, and the value that each gives to a field.
# Where two parts have one value, the disassembler prints the first.

condition:
  { o: 1, h: 2, p: 2, nle: 3, l: 4, m: 4, nhe: 5, lh: 6, ne: 7, nz: 7, e: 8, z: 8, nlh: 9, he: 10, nl: 11, nm: 11,
    le: 12, nh: 13, np: 13, no: 14 }

# The result of a comparison that sets no condition code, and so cannot be 3.
comparison: { h: 2, nle: 2, l: 4, nhe: 4, ne: 6, lh: 6, e: 8, nlh: 8, nl: 10, he: 10, nh: 12, le: 12 }

# `hw` stands for `h` where that would spell another instruction.
size: { b: 0, h: 1, hw: 1, f: 2, g: 3, q: 4 }
format: { s: 2, d: 3, x: 4 }
single: { v: 0, w: 8 }
sign: { c: 0, n: 1, p: 2 }
zero: { '': 0, z: 2 }
cc: { '': 0, s: 1 }
