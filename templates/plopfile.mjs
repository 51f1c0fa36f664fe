import migrationPack from 'plop-migration';

export default async function (plop) {
  await migrationPack(plop);
}
