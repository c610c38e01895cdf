/** A program that only selects never loads the editor. */
export = {
  editSession: (): typeof import('./edit-session.js') => require('./edit-session.js'),
};
