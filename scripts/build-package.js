// Builds dist/: the code by tsup, and the types by tsc, which is several times quicker at it.
import { execSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execSync('tsup --silent', { stdio: 'inherit' });
execSync('tsc -p tsconfig.types.json', { stdio: 'inherit' });
// TypeScript tells a declaration's module format by the nearest package.json.
cpSync('dist/types', 'dist/types-cjs', { recursive: true });
writeFileSync('dist/types-cjs/package.json', '{ "type": "commonjs" }\n');
