// A stand-in for Firestore, whose emulator is a separate download: one collection of flat documents, in memory.
const DELETE = Symbol('delete');

export const FieldValue = { delete: () => DELETE };

export function firestoreStandIn(records) {
  const documents = Object.fromEntries(Object.entries(records).map(([id, fields]) => [id, { ...fields }]));
  const state = { batches: [], crashAfter: undefined };
  const snapshotOf = (id, data = { ...documents[id] }) => ({
    id,
    ref: id,
    data: () => data,
    get: (field) => data[field],
  });
  const query = (limit, after = '') => ({
    limit: (count) => query(count, after),
    startAfter: ({ id }) => query(limit, id),
    async get() {
      const ids = Object.keys(documents).filter((id) => id > after);
      return {
        docs: ids
          .sort()
          .slice(0, limit)
          .map((id) => snapshotOf(id)),
      };
    },
  });
  const firestore = {
    collection: () => ({ firestore, orderBy: () => query() }),
    batch(writes = []) {
      return {
        update: (id, changes) => writes.push([id, changes]),
        async commit() {
          if (writes.length > 500) throw new Error('A batch takes at most 500 writes');
          if (state.batches.length === state.crashAfter) throw new Error('crash');
          state.batches.push(writes.length);
          for (const [id, changes] of writes) {
            const fields = Object.entries({ ...documents[id], ...changes });
            documents[id] = Object.fromEntries(fields.filter(([, value]) => value !== DELETE));
          }
        },
      };
    },
  };
  return { state, db: { firestore }, read: async () => documents };
}
