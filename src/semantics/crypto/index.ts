export * from './cipher.js';
export * from './digest.js';
