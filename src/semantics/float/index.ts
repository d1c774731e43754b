export * from './control.js';
export * from './support.js';
