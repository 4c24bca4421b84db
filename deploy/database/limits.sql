-- Run at every start. GeoServer's roles may open only Headpond's database, and can create nothing there.
REVOKE ALL ON DATABASE postgres, template1 FROM PUBLIC;
REVOKE TEMPORARY ON DATABASE headpond FROM PUBLIC;

-- Each project's role has a limit of its own. However many projects there are, these connections stay for Headpond.
SELECT current_setting('reserved_connections', true) IS NOT NULL AS can_reserve \gset
\if :can_reserve
  SET client_min_messages = warning;
  GRANT pg_use_reserved_connections TO headpond;
  SELECT current_setting('reserved_connections') = '0' AS reserves_none \gset
  \if :reserves_none
    SELECT current_setting('max_connections')::int / 2 AS half \gset
    ALTER SYSTEM SET reserved_connections = :half;
  \endif
\endif
