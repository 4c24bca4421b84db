-- Run in each database at every start. It does nothing unless the image has changed.
SELECT
  EXISTS (SELECT FROM pg_database WHERE datname = current_database()
    AND datcollversion <> pg_database_collation_actual_version(oid)) AS sorts_differently,
  EXISTS (SELECT FROM pg_available_extensions WHERE name = 'postgis'
    AND installed_version <> default_version) AS has_other_postgis \gset

-- A new system can sort text in another order. An index in the old order then misses rows, and lets doubles in.
\if :sorts_differently
  \echo Rebuilding the indexes of :DBNAME
  REINDEX DATABASE :"DBNAME";
  ALTER DATABASE :"DBNAME" REFRESH COLLATION VERSION;
\endif

\if :has_other_postgis
  \echo Updating PostGIS in :DBNAME
  ALTER EXTENSION postgis UPDATE;
\endif
