// A stand-in for the types of MSR's Firebase adapter, around the real client's.
declare module '@migration-script-runner/firebase' {
  import type { IDatabaseMigrationHandler, IDB } from '@migration-script-runner/core';
  import type firebase from 'firebase';

  export interface IFirebaseDB extends IDB {
    database: firebase.database.Database;
  }
  export interface FirebaseHandler extends IDatabaseMigrationHandler<IFirebaseDB> {
    cfg: { buildPath(path: string): string };
  }
}
