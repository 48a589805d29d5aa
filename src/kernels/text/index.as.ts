export * from './xc-rows.as';
export * from './json-rows.as';
