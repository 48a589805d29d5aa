// A minifier shortens variables, but no property: it cannot tell which are seen from outside. The source can.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

/** The engine's and Node's own properties are those that these declare. */
const BUILT_INS: [folder: string, files: RegExp][] = [
  ['node_modules/typescript/lib', /^lib\.(es|dom|webworker).*\.d\.ts$/],
  ['node_modules/@types/node', /^(process|os|fs|worker_threads|events|timers|buffer)\.d\.ts$/],
];
const PUBLIC_CLASS = 'LoadedClassifier';
/** The folders that `lshnet/predict` draws on, for code or for types. */
const FOLDERS = [
  'kernels.(core|words|predict)',
  'runtime',
  'lsh(?!.(joins|indexes|features|measures))',
  'weights',
  'retrieval.(tables|ranking)',
  'layers.(forward|branch)',
  'data(?!.(formats|writers|events))',
  'classifier.(features|links|model)',
  'kernels.(module|record|murmur)',
];
const SOURCES = new RegExp(`^(${FOLDERS.join('|')}).*(?<![.]as|generated)[.]ts$`);

function textsIn(folder: string, files: RegExp): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => files.test(name));
  return names.map((name) => readFileSync(join(folder, name), 'utf8'));
}

const isHidden = (node: ts.Declaration): boolean =>
  (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;

/**
 * The names that only members of inner classes have. Left out is any that is also a field of plain data, an exported
 * function such as a kernel, a string, or a built-in's: files, options and other code may rely on those.
 */
export function innerMembers(): RegExp {
  const members = new Set<string>();
  const builtIns = BUILT_INS.flatMap(([folder, files]) => textsIn(folder, files));
  const taken = new Set(
    builtIns.flatMap((text) => text.match(/(?<=^ +(readonly |static |get )*)\w+(?=\??[:(<])/gm) ?? []),
  );
  function visit(node: ts.Node): void {
    const name = (node as ts.NamedDeclaration).name?.getText();
    const isProperty = ts.isParameterPropertyDeclaration(node, node.parent ?? node);
    if (ts.isStringLiteralLike(node)) taken.add(node.text);
    else if (name && (isProperty || (ts.isClassElement(node) && ts.isClassLike(node.parent)))) {
      const isPublic = (node.parent as ts.ClassDeclaration).name?.text === PUBLIC_CLASS && !isHidden(node);
      (isPublic ? taken : members).add(name);
    } else if (name && (ts.isTypeElement(node) || ts.isObjectLiteralElement(node))) taken.add(name);
    else if (name && ts.isFunctionDeclaration(node) && ts.getModifiers(node)) taken.add(name);
    node.forEachChild(visit);
  }
  for (const text of textsIn('src', SOURCES)) visit(ts.createSourceFile('file.ts', text, ts.ScriptTarget.Latest, true));
  return new RegExp(`^(${[...members].filter((name) => /^\w+$/.test(name) && !taken.has(name)).join('|')})$`);
}
