// Helpers for migrating trees. None changes its input, and whatever is untouched keeps its identity.

export interface StructuralNode<T> {
  id: string;
  children?: readonly T[];
}

/** How to read and copy nodes of another shape than `{ id, children }`. */
export interface StructuralTreeHelpers<T> {
  getId(node: T): string;
  getChildren(node: T): readonly T[] | undefined;
  withChildren(node: T, children: T[]): T;
  withId(node: T, id: string): T;
}

type Helpers<T> = StructuralTreeHelpers<T>;

interface Node extends StructuralNode<Node> {}

const standard: Helpers<Node> = {
  getId: (node) => node.id,
  getChildren: (node) => node.children,
  withChildren: (node, children) => ({ ...node, children }),
  withId: (node, id) => ({ ...node, id }),
};

/** Copies `node` only if `change` alters its children. */
function changeChildren(node: Node, shape: Helpers<Node>, change: (children: readonly Node[]) => Node[]) {
  const before = shape.getChildren(node) ?? [];
  const after = change(before);
  const same = after.length === before.length && after.every((child, index) => child === before[index]);
  return same ? node : shape.withChildren(node, after);
}

/** The first node with that id, depth first. */
export function findNodeById<T extends StructuralNode<T>>(root: T, id: string): T | undefined;
export function findNodeById<T>(root: T, id: string, helpers: Helpers<T>): T | undefined;
export function findNodeById(root: Node, id: string, shape = standard): Node | undefined {
  if (shape.getId(root) === id) return root;
  for (const child of shape.getChildren(root) ?? []) {
    const found = findNodeById(child, id, shape);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Appends `child` once, unless the parent is missing or has a direct child with that id. */
export function insertChildIfMissing<T extends StructuralNode<T>>(root: T, parentId: string, child: T): T;
export function insertChildIfMissing<T>(root: T, parentId: string, child: T, helpers: Helpers<T>): T;
export function insertChildIfMissing(root: Node, parentId: string, child: Node, shape = standard): Node {
  let inserted = false;
  const visit = (node: Node): Node =>
    changeChildren(node, shape, (children) => {
      if (inserted) return [...children];
      if (shape.getId(node) !== parentId) return children.map(visit);
      inserted = !children.some((sibling) => shape.getId(sibling) === shape.getId(child));
      return inserted ? [...children, child] : [...children];
    });
  return visit(root);
}

/** Renames every node with that id, unless `nextId` is taken. */
export function renameNode<T extends StructuralNode<T>>(root: T, currentId: string, nextId: string): T;
export function renameNode<T>(root: T, currentId: string, nextId: string, helpers: Helpers<T>): T;
export function renameNode(root: Node, currentId: string, nextId: string, shape = standard): Node {
  const visit = (node: Node): Node =>
    changeChildren(shape.getId(node) === currentId ? shape.withId(node, nextId) : node, shape, (children) =>
      children.map(visit),
    );
  return findNodeById(root, nextId, shape) === undefined ? visit(root) : root;
}

/** Keeps the first sibling of each key, at every level, deepest first. */
export function dedupeChildrenBy<T extends StructuralNode<T>, K>(root: T, getKey: (node: T) => K): T;
export function dedupeChildrenBy<T, K>(root: T, getKey: (node: T) => K, helpers: Helpers<T>): T;
export function dedupeChildrenBy(root: Node, getKey: (node: Node) => unknown, shape = standard): Node {
  return changeChildren(root, shape, (children) => {
    const seen = new Set();
    return children
      .map((child) => dedupeChildrenBy(child, getKey, shape))
      .filter((child) => {
        const key = getKey(child);
        return !seen.has(key) && seen.add(key);
      });
  });
}
