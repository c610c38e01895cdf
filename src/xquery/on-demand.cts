/** A run of XPath never loads this room. It loads synchronously, because the router is synchronous. */
export = {
  plan: (): typeof import('../../automata/xquery/planning/plan.js') =>
    require('../../automata/xquery/planning/plan.js'),
  run: (): typeof import('./run.js') => require('./run.js'),
};
