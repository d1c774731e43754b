export * from './arithmetic.js';
export * from './branch.js';
export * from './compare.js';
export * from './load-store.js';
