// Bundlers drop unused functions, but never a method. In a closed bundle, one that nothing names can go too.
import ts from 'typescript';

type Method = (ts.MethodDeclaration | ts.GetAccessorDeclaration) & { name: ts.Identifier };

/** The engine calls these itself. */
const IMPLICIT = ['toString', 'valueOf', 'toJSON', 'next', 'return', 'then'];

const isMethod = (node: ts.Node): node is Method =>
  (ts.isMethodDeclaration(node) || ts.isGetAccessor(node)) && ts.isIdentifier(node.name);

/** The property that a node reads. */
function nameIn(node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  if (ts.isBindingElement(node)) return (node.propertyName ?? node.name).getText();
  return ts.isElementAccessExpression(node) && ts.isStringLiteralLike(node.argumentExpression)
    ? node.argumentExpression.text
    : undefined;
}

/**
 * @param kept - the methods that the bundle's users call
 * @param dropped - unused methods whose names are also those of other things
 */
export function withoutUnusedMethods(code: string, kept: string[], dropped: string[]): string {
  const named = new Set([...IMPLICIT, ...kept]);
  let unused: Method[] = [];
  function visit(node: ts.Node): void {
    if (isMethod(node)) return void unused.push(node);
    const name = nameIn(node);
    if (name && !dropped.includes(name)) named.add(name);
    node.forEachChild(visit);
  }
  visit(ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest, true));
  for (let used: Method[]; (used = unused.filter(({ name }) => named.has(name.text))).length > 0;) {
    unused = unused.filter(({ name }) => !named.has(name.text));
    for (const method of used) method.forEachChild(visit);
  }
  let rest = code;
  for (const { pos, end } of unused.sort((a, b) => b.pos - a.pos))
    rest = rest.slice(0, pos) + rest.slice(end).replace(/^,/, '');
  return rest;
}
