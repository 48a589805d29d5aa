// An ESLint rule against circles of imports. The usual plugins pass over imports of types, which tangle a design as much.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import typescript from 'typescript';

const importsByFile = new Map();
const resolve = (file, specifier) => join(dirname(file), specifier.replace(/\.js$/, '.ts'));

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const { importedFiles } = typescript.preProcessFile(existsSync(file) ? readFileSync(file, 'utf8') : '');
    const relative = importedFiles.filter(({ fileName }) => fileName.startsWith('.'));
    importsByFile.set(
      file,
      relative.map(({ fileName }) => resolve(file, fileName)),
    );
  }
  return importsByFile.get(file);
}

function pathBetween(file, goal, seen = new Set()) {
  if (file === goal) return [file];
  if (seen.has(file)) return undefined;
  seen.add(file);
  for (const next of importsOf(file)) {
    const rest = pathBetween(next, goal, seen);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

export default {
  create(context) {
    function check(node) {
      if (!node.source?.value?.startsWith('.')) return;
      const circle = pathBetween(resolve(context.filename, node.source.value), context.filename);
      if (circle)
        context.report({
          node,
          message: `This import comes back here: ${circle.map((file) => basename(file)).join(' → ')}.`,
        });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};
