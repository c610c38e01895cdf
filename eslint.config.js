import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Top first. A room imports only from those after it, and from the files that lie loose in its folder. */
const ROOMS = {
  src: [
    'cli',
    'library',
    'parallel',
    'links',
    'search',
    'inclusion',
    'edits',
    'xquery',
    'splitting',
    'formats',
    'matches',
  ],
  streams: [
    'reader',
    'recovery',
    'repair',
    'document',
    'dtd',
    'loading',
    'sources',
    'scanner',
    'parsers',
    'decoding',
    'markup',
  ],
  automata: [
    ...['xquery', 'explanation', 'subscriptions', 'programs', 'compiler', 'results', 'folds', 'machine'],
    ...['analysis', 'functions', 'syntax', 'pending', 'values', 'collections'],
  ],
};
const FOLDERS = ['test', 'bench', 'datasets', ...Object.keys(ROOMS)];

/** Forbids every way to import these folders, type imports included. */
function forbid(files, folders, { packages = false } = {}) {
  const regex = `^[.].*\\u002F(${folders.join('|')})\\u002F${packages ? '|^[^.]' : ''}`;
  const message = `Imports point down only: see ROOMS in eslint.config.js.`;
  const selectors = [
    `ImportExpression[source.value=/${regex}/]`,
    `TSImportType[source.value=/${regex}/]`,
    `CallExpression[callee.name='require'][arguments.0.value=/^[.]/][arguments.0.value=/${regex}/]`,
  ];
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': ['error', ...selectors.map((selector) => ({ selector, message }))],
    },
  };
}

const roomOrder = Object.entries(ROOMS).flatMap(([folder, rooms]) => {
  const outside = FOLDERS.slice(0, FOLDERS.indexOf(folder));
  const options = { packages: folder === 'automata' };
  return [
    // The loose files of `src` are the package's entry points. Those of the others lie beneath all their rooms.
    forbid(`${folder}/*.ts`, folder === 'src' ? outside : [...outside, ...rooms], options),
    ...rooms.map((room, at) => forbid(`${folder}/${room}/**`, [...outside, ...rooms.slice(0, at)], options)),
  ];
});

export default typescript.config(
  { ignores: ['dist', '.tap', '.clinic', 'bench/data'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  roomOrder,
  { files: ['**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['automata/**'], rules: { 'no-restricted-globals': ['error', 'Buffer', 'process', 'fetch'] } },
);
