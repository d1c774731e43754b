/** Finds the shape of a control-flow graph, and nests its parts as WebAssembly's blocks and loops. */
import type { Label, Statement } from './statement.js';

export class FlowNode {
  readonly successors: FlowNode[] = [];
  /** The rest is filled in by `analyse`. The position is in reverse postorder. */
  position = -1;
  readonly predecessors: FlowNode[] = [];
  dominator: FlowNode = this;
  isLoopHeader = false;

  /** Whether it needs a label. Any other node has one way in, and its code goes where that jump would be. */
  get isHead(): boolean {
    return this.position === 0 || this.predecessors.length > 1;
  }

  dominates(other: FlowNode): boolean {
    while (other.position > this.position) other = other.dominator;
    return other === this;
  }

  /** False for an edge into the side of a loop, which nesting cannot express. */
  canJumpTo(target: FlowNode): boolean {
    return target.position > this.position || target.dominates(this);
  }

  private readonly before: Label = Symbol();
  private readonly again: Label = Symbol();

  /** The label that leads from `source` to this head. */
  labelFrom(source?: FlowNode): Label {
    return source && source.position >= this.position ? this.again : this.before;
  }
}

function commonDominator(left: FlowNode, right: FlowNode): FlowNode {
  while (left !== right) {
    if (left.position > right.position) left = left.dominator;
    else right = right.dominator;
  }
  return left;
}

/** Gives the nodes in reverse postorder. Edges that fail `canJumpTo` are left out of the predecessors. */
export function analyse<Node extends FlowNode>(entry: Node): Node[] {
  const seen = new Set<FlowNode>();
  const order: FlowNode[] = [];
  const visit = (node: FlowNode) => {
    seen.add(node);
    for (const successor of node.successors) if (!seen.has(successor)) visit(successor);
    order.push(node);
  };
  visit(entry);
  order.reverse().forEach((node, position) => (node.position = position));

  // Backward edges either end at a dominator or are cut, so the forward ones decide dominance in one pass.
  for (const node of order) {
    if (node !== entry) node.dominator = node.predecessors.reduce(commonDominator);
    for (const successor of node.successors.filter((target) => node.canJumpTo(target))) {
      successor.predecessors.push(node);
      successor.isLoopHeader ||= successor.position <= node.position;
    }
  }
  return order as Node[];
}

/**
 * Nests the code of the heads, given in reverse postorder, after "Beyond Relooper" (Ramsey, 2022): each goes just
 * after a block that encloses the code of the head that dominates it. No body may run off its end.
 */
export function nest(bodies: ReadonlyMap<FlowNode, Statement[]>): Statement[] {
  const [entry, ...others] = bodies.keys();
  const dominated = new Map([...bodies.keys()].map((head) => [head, [] as FlowNode[]]));
  for (const head of others) {
    let owner = head.dominator;
    while (!owner.isHead) owner = owner.dominator;
    dominated.get(owner)?.push(head);
  }
  const codeOf = (head: FlowNode): Statement[] => {
    let body = bodies.get(head) ?? [];
    for (const next of dominated.get(head) ?? [])
      body = [{ kind: 'block', label: next.labelFrom(), body }, ...codeOf(next)];
    return head.isLoopHeader ? [{ kind: 'loop', label: head.labelFrom(head), body }] : body;
  };
  return codeOf(entry);
}
