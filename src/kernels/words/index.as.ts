export * from './features.as';
export * from './spellings.as';
