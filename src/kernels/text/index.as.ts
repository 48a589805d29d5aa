export * from './xc-rows.as';
