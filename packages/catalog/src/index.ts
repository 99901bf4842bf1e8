export { openCatalog } from './open-catalog.js';
