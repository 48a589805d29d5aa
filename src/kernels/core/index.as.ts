export * from './adagrad.as';
export * from './buckets.as';
export * from './dense.as';
export * from './shortlist.as';
export * from './simhash.as';
export * from './softmax.as';
export * from './sparse.as';
export * from './best.as';
