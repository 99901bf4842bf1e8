import { LocalStorage } from '../../src/storage/local-storage.js';

type Interceptor = (method: string, location: string, proceed: () => Promise<unknown>) => Promise<unknown>;

/** The real disk, with a say in each call. */
export function interceptedStorage(intercept: Interceptor) {
  const storage = new LocalStorage();
  return new Proxy(storage, {
    get: (target, method: string) =>
      ['stagingPath', 'localPaths'].includes(method)
        ? target[method].bind(target)
        : (...values) =>
            intercept(method, typeof values[0] === 'string' ? values[0] : '', () => target[method](...values)),
  });
}

/** A storage on which `next` has a say in the next commit to a matching folder, once. */
export function storageWithCommitHook() {
  let hook;
  const storage = interceptedStorage((method, location, proceed) => {
    if (method !== 'createExclusive' || !hook?.folder.test(location)) return proceed();
    const { action } = hook;
    hook = undefined;
    return action(proceed);
  });
  return { storage, next: (action, folder = /./) => void (hook = { action, folder }) };
}
