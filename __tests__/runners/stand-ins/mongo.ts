// A stand-in for a MongoDB server: mingo's query engine over arrays. It proves nothing of indexes or transactions.
import { requireTool } from '../tools.js';

const { Query, update } = requireTool('mingo');

function collectionOver(documents, state) {
  const matching = (filter = {}) => documents.filter((document) => new Query(filter).test(document));
  const change = (filter, modifier) => ({
    modifiedCount: matching(filter).filter((document) => update(document, modifier).length > 0).length,
  });
  return {
    find(filter) {
      const found = matching(filter).map((document) => ({ ...document }));
      const cursor = { sort: () => cursor, batchSize: () => cursor };
      return Object.assign(cursor, { [Symbol.iterator]: () => found.values() });
    },
    countDocuments: async (filter) => matching(filter).length,
    updateMany: async (filter, modifier) => change(filter, modifier),
    async bulkWrite(writes) {
      if (state.batches.length === state.crashAfter) throw new Error('crash');
      state.batches.push(writes.length);
      const counts = writes.map(({ updateOne }) => change(updateOne.filter, updateOne.update).modifiedCount);
      return { modifiedCount: counts.reduce((sum, count) => sum + count) };
    },
    createIndex: async (keys, { name, ...options }) => state.indexes.set(name, { keys, ...options }),
    dropIndex: async (name) => state.indexes.delete(name),
  };
}

export function mongoStandIn(records) {
  const collections = { users: Object.entries(records).map(([_id, fields]) => ({ _id, ...fields })) };
  const state = { batches: [], indexes: new Map(), crashAfter: undefined };
  return {
    state,
    db: { collection: (name) => collectionOver((collections[name] ??= []), state) },
    read: async () => Object.fromEntries(collections.users.map(({ _id, ...fields }) => [_id, fields])),
  };
}
