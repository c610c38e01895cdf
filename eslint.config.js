import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const forbidImports = (folder, regex, message) => ({
  files: [`${folder}/**`],
  rules: {
    'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
    'no-restricted-syntax': [
      'error',
      { selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002F')}/]`, message },
    ],
  },
});

export default typescript.config(
  { ignores: ['dist', '.tap', '.clinic', 'bench/data'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  forbidImports('automata', '^[^.]|/(src|streams|bench|datasets|test)/', 'automata/ imports only from itself.'),
  forbidImports('streams', '^[.].*/(src|bench|datasets|test)/', 'Imports point down: src, streams, automata.'),
  forbidImports('src', '^[.].*/(bench|datasets|test)/', 'The product does not import its tests or benchmarks.'),
  { files: ['**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['automata/**'], rules: { 'no-restricted-globals': ['error', 'Buffer', 'process', 'fetch'] } },
);
