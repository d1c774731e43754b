import type { Builder } from './builder.js';
import { ByteWriter } from './byte-writer.js';
import { pushSigned, pushUnsigned } from './leb128.js';
import { Control, type Type, TYPE_CODES } from './opcodes.js';
import { type IfStatement, type Label, markLive, type Signature, type Statement } from './statement.js';
import type { Temporary, Value } from './value.js';

export interface EncodedFunction {
  readonly bytes: Uint8Array;
  /** The offsets of branches that are rarely taken. */
  readonly rareBranches: number[];
}

const RARE = null;

/** A byte, a mark before a rare branch, or a temporary: first where it is computed, then wherever it is used. */
type Token = number | typeof RARE | Temporary;

interface Scope {
  open: boolean;
  readonly loopDepth: number;
  readonly label?: Label;
}

/**
 * Encodes in two passes. The first places each value at its first use, and computes it again if that use does not
 * dominate a later one. The second gives locals to just those values that were reused, recycling them as they die.
 */
export class FunctionEncoder {
  private readonly tokens: Token[] = [];
  private readonly scopes: Scope[] = [{ open: true, loopDepth: 0 }];

  constructor(private readonly typeIndex: (signature: Signature) => number) {}

  encode(code: Builder): EncodedFunction {
    markLive(code.body);
    this.statements(code.body);
    if (code.signature.result) this.tokens.push(Control.unreachable);
    this.tokens.push(Control.end);
    return this.allocateLocals(code);
  }

  private get scope(): Scope {
    return this.scopes[this.scopes.length - 1];
  }

  private statements(statements: readonly Statement[]): void {
    for (const statement of statements) this.statement(statement);
  }

  private statement(statement: Statement): void {
    const { tokens } = this;
    switch (statement.kind) {
      case 'pin':
        if (!statement.value.live) return;
        this.value(statement.value.inputs[0]);
        return this.remember(statement.value, true);
      case 'effect':
        return this.operation(statement.inputs, statement.encoding);
      case 'call':
        return this.call(statement);
      case 'if':
        return this.if(statement);
      case 'block':
      case 'loop':
        tokens.push(Control[statement.kind], Control.noResult);
        this.nested(statement.body, statement.label, statement.kind === 'loop');
        tokens.push(Control.end);
        return;
      case 'group':
        return this.statements(statement.body);
      case 'jump':
        tokens.push(Control.br);
        return this.label(statement.label);
      case 'switch':
        this.operation([statement.index], [Control.brTable]);
        pushUnsigned(tokens, statement.labels.length - 1);
        for (const label of statement.labels) this.label(label);
    }
  }

  private call({ callee, inputs, result, tail }: Statement & { kind: 'call' }): void {
    if ('entry' in callee) {
      this.operation(inputs, [tail ? Control.returnCallIndirect : Control.callIndirect]);
      pushUnsigned(this.tokens, this.typeIndex(callee.signature));
      pushUnsigned(this.tokens, callee.table);
    } else {
      this.operation(inputs, [tail ? Control.returnCall : Control.call]);
      pushUnsigned(this.tokens, callee.index);
    }
    if (result?.live) this.remember(result, true);
    else if (result) this.tokens.push(Control.drop);
  }

  private if({ condition, then, otherwise, rare }: IfStatement): void {
    if (condition.type !== 'i32') throw new TypeError('a condition must be an i32');
    this.value(condition);
    if (rare) this.tokens.push(RARE);
    this.tokens.push(Control.if, Control.noResult);
    this.nested(then);
    if (otherwise) {
      this.tokens.push(Control.else);
      this.nested(otherwise);
    }
    this.tokens.push(Control.end);
  }

  private nested(body: readonly Statement[], label?: Label, isLoop = false): void {
    const scope = { open: true, loopDepth: this.scope.loopDepth + Number(isLoop), label };
    this.scopes.push(scope);
    this.statements(body);
    this.scopes.pop();
    scope.open = false;
  }

  private label(label: Label): void {
    const position = this.scopes.findLastIndex((scope) => scope.label === label);
    if (position < 0) throw new RangeError('a jump names a block that does not enclose it');
    pushUnsigned(this.tokens, this.scopes.length - 1 - position);
  }

  private operation(inputs: readonly Value[], encoding: readonly number[]): void {
    for (let index = 0; index < inputs.length; index++) this.value(inputs[index]);
    for (let index = 0; index < encoding.length; index++) this.tokens.push(encoding[index]);
  }

  private value(value: Value): void {
    const { temporary } = value;
    if (value.constant !== undefined) {
      this.tokens.push(value.type === 'i32' ? Control.i32Const : Control.i64Const);
      pushSigned(this.tokens, value.constant);
    } else if (temporary?.scope.open) {
      temporary.uses++;
      temporary.usedInInnerLoop ||= this.scope.loopDepth > temporary.scope.loopDepth;
      this.tokens.push(temporary);
    } else if (value.operation === 'pinned') {
      throw new RangeError('a value is used outside the conditional or loop that read it');
    } else {
      this.operation(value.inputs, value.encoding);
      if (value.inputs.length > 0) this.remember(value, false);
    }
  }

  private remember(value: Value, pinned: boolean): void {
    value.temporary = { type: value.type, scope: this.scope, pinned, uses: 0, usedInInnerLoop: false, local: -1 };
    this.tokens.push(value.temporary);
  }

  private allocateLocals(code: Builder): EncodedFunction {
    const { tokens } = this;
    const types = [...code.localTypes];
    const free: Record<Type, number[]> = { i32: [], i64: [], f32: [], f64: [], v128: [] };
    const bytes = new ByteWriter();
    const rareBranches: number[] = [];
    this.scope.open = false;
    for (let position = 0; position < tokens.length; position++) {
      const token = tokens[position];
      if (typeof token === 'number') bytes.push(token);
      else if (token === RARE) rareBranches.push(bytes.length);
      else if (token.local >= 0) {
        bytes.push(Control.localGet);
        pushUnsigned(bytes, token.local);
        if (--token.uses === 0 && !token.usedInInnerLoop) free[token.type].push(token.local);
      } else {
        const usedAtOnce = token.pinned && tokens[position + 1] === token;
        if (usedAtOnce) [position, token.uses] = [position + 1, token.uses - 1];
        const staysOnStack = usedAtOnce || !token.pinned;
        if (staysOnStack && token.uses === 0) continue;
        token.local = free[token.type].pop() ?? types.push(token.type) - 1;
        bytes.push(staysOnStack ? Control.localTee : Control.localSet);
        pushUnsigned(bytes, token.local);
      }
    }
    const whole = new ByteWriter();
    whole.list(types.slice(code.parameters.length), (type) => whole.append([1, TYPE_CODES[type]]));
    const headerSize = whole.length;
    whole.append(bytes.bytes);
    return { bytes: whole.bytes, rareBranches: rareBranches.map((offset) => offset + headerSize) };
  }
}
