// The library's surface as paths: `lshnet Classifier value .fit (1)` is the second parameter of `Classifier.fit`.
import ts from 'typescript';

const ENTRIES = {
  lshnet: 'index',
  'lshnet/lsh': 'lsh/index',
  'lshnet/node': 'node/index',
  'lshnet/tfjs': 'tfjs/index',
};
const SETTINGS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'],
  types: [],
};

const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');
const isHidden = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier ||
  ts.getJSDocTags(node).some((tag) => tag.tagName.text === 'internal');
const isPublic = (node) => node && isOurs(node) && !isHidden(node);

export class Declarations {
  private readonly checker;
  /** From the first three words of a path to the type there. */
  private readonly roots = new Map();

  /** `folder` holds the entries, as source (`.ts`) or as declarations (`.d.ts`). */
  constructor(folder, extension) {
    const fileOf = (path) => `${folder}/${path}${extension}`;
    const program = ts.createProgram(Object.values(ENTRIES).map(fileOf), SETTINGS);
    const checker = (this.checker = program.getTypeChecker());
    for (const [entry, path] of Object.entries(ENTRIES)) {
      const module = checker.getSymbolAtLocation(program.getSourceFile(fileOf(path)));
      for (const exported of checker.getExportsOfModule(module)) {
        const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        const isTypeOnly = exported.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
        const name = `${entry} ${exported.name}`;
        if (symbol.flags & ts.SymbolFlags.Value && !isTypeOnly)
          this.roots.set(`${name} value`, checker.getTypeOfSymbol(symbol));
        if (symbol.flags & ts.SymbolFlags.Type) this.roots.set(`${name} type`, checker.getDeclaredTypeOfSymbol(symbol));
      }
    }
  }

  has(path) {
    const words = path.split(' ');
    const root = this.roots.get(words.slice(0, 3).join(' '));
    let types = root ? [root] : [];
    for (const word of words.slice(3))
      types = types.flatMap((type) =>
        this.steps(type)
          .filter(([step]) => step === word)
          .map(([, next]) => next),
      );
    return types.length > 0;
  }

  /** Every path to its end. An exported type is spelt out once, under its own name. */
  list() {
    const named = new Set(this.roots.values());
    const isNamed = (type) => named.has(type.target ?? type) || named.has(this.checker.getNonNullableType(type));
    const walk = (path, type, above) => {
      const isEnd = above.length > 0 && (isNamed(type) || above.includes(type) || type.isLiteral());
      const steps = isEnd ? [] : this.steps(type, isNamed);
      const paths = steps.flatMap(([step, next]) => walk(`${path} ${step}`, next, [...above, type]));
      return paths.length > 0 ? paths : [path];
    };
    return [...new Set([...this.roots].flatMap(([path, type]) => walk(path, type, [])))].sort();
  }

  /** What a program can reach from a type: choices, members, parameters and results. Arrays and promises are seen through. */
  private steps(type, skips = (_type) => false) {
    const { checker } = this;
    const through = (types) => types.filter((inner) => !skips(inner)).flatMap((inner) => this.steps(inner, skips));
    if (type.isUnion()) return through(type.types);
    if (type.isStringLiteral()) return [[`=${encodeURI(type.value)}`, type]];
    if (/^(Readonly)?Array$|^Promise$|Iterable|Generator$/.test(type.symbol?.name) && type.target)
      return through(checker.getTypeArguments(type).slice(0, 1));

    const members = checker
      .getPropertiesOfType(type)
      .filter((member) => member.declarations?.some(isPublic) && !member.name.startsWith('#'))
      .map((member) => [`.${member.name.replace(/^__(@\w+)@\d+$/, '$1')}`, checker.getTypeOfSymbol(member)]);
    const calls = [...type.getCallSignatures(), ...type.getConstructSignatures()]
      .filter((signature) => isPublic(signature.declaration))
      .flatMap((signature) => [
        ...signature.parameters.map((parameter, at) => [`(${at})`, checker.getTypeOfSymbol(parameter)]),
        ['()', signature.getReturnType()],
      ]);
    return [...members, ...calls];
  }
}
