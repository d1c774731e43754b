# Instruction formats, under the names of the Principles of Operation. Bit 0 is the leftmost.
#
# A field of several pieces lists the most significant first. That is how a long displacement joins DH to DL, and how
# a vector register gains its fifth bit from RXB (bits 36-39). An RXB bit belongs to a position, not to an operand.

E: { length: 2, opcode: 0-15 }
I: { length: 2, opcode: 0-7, I1: 8-15 }
IE: { length: 4, opcode: 0-15, I1: 24-27, I2: 28-31 }
MII: { length: 6, opcode: 0-7, M1: 8-11, RI2: signed 12-23, RI3: signed 24-47 }

RI-a: { length: 4, opcode: 0-7 12-15, R1: 8-11, I2: 16-31 }
RI-b: { length: 4, opcode: 0-7 12-15, R1: 8-11, RI2: signed 16-31 }
RI-c: { length: 4, opcode: 0-7 12-15, M1: 8-11, RI2: signed 16-31 }

RIE-a: { length: 6, opcode: 0-7 40-47, R1: 8-11, I2: 16-31, M3: 32-35 }
RIE-b: { length: 6, opcode: 0-7 40-47, R1: 8-11, R2: 12-15, RI4: signed 16-31, M3: 32-35 }
RIE-c: { length: 6, opcode: 0-7 40-47, R1: 8-11, M3: 12-15, RI4: signed 16-31, I2: 32-39 }
RIE-d: { length: 6, opcode: 0-7 40-47, R1: 8-11, R3: 12-15, I2: 16-31 }
RIE-e: { length: 6, opcode: 0-7 40-47, R1: 8-11, R3: 12-15, RI2: signed 16-31 }
RIE-f: { length: 6, opcode: 0-7 40-47, R1: 8-11, R2: 12-15, I3: 16-23, I4: 24-31, I5: 32-39 }
RIE-g: { length: 6, opcode: 0-7 40-47, R1: 8-11, M3: 12-15, I2: 16-31 }

RIL-a: { length: 6, opcode: 0-7 12-15, R1: 8-11, I2: 16-47 }
RIL-b: { length: 6, opcode: 0-7 12-15, R1: 8-11, RI2: signed 16-47 }
RIL-c: { length: 6, opcode: 0-7 12-15, M1: 8-11, RI2: signed 16-47 }

RIS: { length: 6, opcode: 0-7 40-47, R1: 8-11, M3: 12-15, B4: 16-19, D4: 20-31, I2: 32-39 }
RR: { length: 2, opcode: 0-7, R1: 8-11, M1: 8-11, R2: 12-15 }
RRD: { length: 4, opcode: 0-15, R1: 16-19, R3: 24-27, R2: 28-31 }
RRE: { length: 4, opcode: 0-15, R1: 24-27, R2: 28-31 }

RRF-a: { length: 4, opcode: 0-15, R3: 16-19, M4: 20-23, R1: 24-27, R2: 28-31 }
RRF-b: { length: 4, opcode: 0-15, R3: 16-19, M4: 20-23, R1: 24-27, R2: 28-31 }
RRF-c: { length: 4, opcode: 0-15, M3: 16-19, R1: 24-27, R2: 28-31 }
RRF-d: { length: 4, opcode: 0-15, M4: 20-23, R1: 24-27, R2: 28-31 }
RRF-e: { length: 4, opcode: 0-15, M3: 16-19, M4: 20-23, R1: 24-27, R2: 28-31 }

RRS: { length: 6, opcode: 0-7 40-47, R1: 8-11, R2: 12-15, B4: 16-19, D4: 20-31, M3: 32-35 }

RS-a: { length: 4, opcode: 0-7, R1: 8-11, R3: 12-15, B2: 16-19, D2: 20-31 }
RS-b: { length: 4, opcode: 0-7, R1: 8-11, M3: 12-15, B2: 16-19, D2: 20-31 }

RSI: { length: 4, opcode: 0-7, R1: 8-11, R3: 12-15, RI2: signed 16-31 }

RSL-a: { length: 6, opcode: 0-7 40-47, L1: 8-11, B1: 16-19, D1: 20-31 }
RSL-b: { length: 6, opcode: 0-7 40-47, L2: 8-15, B2: 16-19, D2: 20-31, R1: 32-35, M3: 36-39 }

RSY-a: { length: 6, opcode: 0-7 40-47, R1: 8-11, R3: 12-15, B2: 16-19, D2: signed 32-39 20-31 }
RSY-b: { length: 6, opcode: 0-7 40-47, R1: 8-11, M3: 12-15, B2: 16-19, D2: signed 32-39 20-31 }

RX-a: { length: 4, opcode: 0-7, R1: 8-11, X2: 12-15, B2: 16-19, D2: 20-31 }
RX-b: { length: 4, opcode: 0-7, M1: 8-11, X2: 12-15, B2: 16-19, D2: 20-31 }

RXE: { length: 6, opcode: 0-7 40-47, R1: 8-11, X2: 12-15, B2: 16-19, D2: 20-31, M3: 32-35 }
RXF: { length: 6, opcode: 0-7 40-47, R3: 8-11, X2: 12-15, B2: 16-19, D2: 20-31, R1: 32-35 }

RXY-a: { length: 6, opcode: 0-7 40-47, R1: 8-11, X2: 12-15, B2: 16-19, D2: signed 32-39 20-31 }
RXY-b: { length: 6, opcode: 0-7 40-47, M1: 8-11, X2: 12-15, B2: 16-19, D2: signed 32-39 20-31 }

S: { length: 4, opcode: 0-15, B2: 16-19, D2: 20-31 }
SI: { length: 4, opcode: 0-7, I2: 8-15, B1: 16-19, D1: 20-31 }
SIL: { length: 6, opcode: 0-15, B1: 16-19, D1: 20-31, I2: 32-47 }
SIY: { length: 6, opcode: 0-7 40-47, I2: 8-15, B1: 16-19, D1: signed 32-39 20-31 }
SMI: { length: 6, opcode: 0-7, M1: 8-11, B3: 16-19, D3: 20-31, RI2: signed 32-47 }

SS-a: { length: 6, opcode: 0-7, L1: 8-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }
SS-b: { length: 6, opcode: 0-7, L1: 8-11, L2: 12-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }
SS-c: { length: 6, opcode: 0-7, L1: 8-11, I3: 12-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }
SS-d: { length: 6, opcode: 0-7, R1: 8-11, R3: 12-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }
SS-e: { length: 6, opcode: 0-7, R1: 8-11, R3: 12-15, B2: 16-19, D2: 20-31, B4: 32-35, D4: 36-47 }
SS-f: { length: 6, opcode: 0-7, L2: 8-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }

SSE: { length: 6, opcode: 0-15, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }
SSF: { length: 6, opcode: 0-7 12-15, R3: 8-11, B1: 16-19, D1: 20-31, B2: 32-35, D2: 36-47 }

VRI-a: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, I2: 16-31, M3: 32-35 }
VRI-b: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, I2: 16-23, I3: 24-31, M4: 32-35 }
VRI-c: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V3: 37 12-15, I2: 16-31, M4: 32-35 }
VRI-d: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, I4: 24-31, M5: 32-35 }
VRI-e: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, I3: 16-27, M5: 28-31, M4: 32-35 }
VRI-f: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M5: 24-27, I4: 28-35 }
VRI-g: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, I4: 16-23, M5: 24-27, I3: 28-35 }
VRI-h: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, I2: 16-31, I3: 32-35 }
VRI-i: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, R2: 12-15, M4: 24-27, I3: 28-35 }

VRR-a: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, M5: 24-27, M4: 28-31, M3: 32-35 }
VRR-b: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M5: 24-27, M4: 32-35 }
VRR-c: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M6: 24-27, M5: 28-31, M4: 32-35 }
VRR-d: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M5: 20-23, M6: 24-27, V4: 39 32-35 }
VRR-e: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M6: 20-23, M5: 28-31, V4: 39 32-35 }
VRR-f: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, R2: 12-15, R3: 16-19 }
VRR-g: { length: 6, opcode: 0-7 40-47, V1: 37 12-15 }
VRR-h: { length: 6, opcode: 0-7 40-47, V1: 37 12-15, V2: 38 16-19, M3: 24-27 }
VRR-i: { length: 6, opcode: 0-7 40-47, R1: 8-11, V2: 37 12-15, M3: 24-27, M4: 28-31 }
VRR-j: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, V3: 38 16-19, M4: 24-27 }
VRR-k: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, M3: 24-27 }

VRS-a: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V3: 37 12-15, B2: 16-19, D2: 20-31, M4: 32-35 }
VRS-b: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, R3: 12-15, B2: 16-19, D2: 20-31, M4: 32-35 }
VRS-c: { length: 6, opcode: 0-7 40-47, R1: 8-11, V3: 37 12-15, B2: 16-19, D2: 20-31, M4: 32-35 }
VRS-d: { length: 6, opcode: 0-7 40-47, R3: 12-15, B2: 16-19, D2: 20-31, V1: 39 32-35 }

VRV: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, V2: 37 12-15, B2: 16-19, D2: 20-31, M3: 32-35 }
VRX: { length: 6, opcode: 0-7 40-47, V1: 36 8-11, X2: 12-15, B2: 16-19, D2: 20-31, M3: 32-35 }
VSI: { length: 6, opcode: 0-7 40-47, I3: 8-15, B2: 16-19, D2: 20-31, V1: 39 32-35 }
