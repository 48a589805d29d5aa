export * from './min-hash.as';
export * from './scan.as';
export * from './murmur.as';
