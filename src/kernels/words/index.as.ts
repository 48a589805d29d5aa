export * from './counting.as';
export * from './features.as';
export * from './keys.as';
export * from './parts.as';
export * from './spellings.as';
export * from './weighing.as';
