-- What GeoServer writes to a view is checked, stored and journalled here, as gis/models/journal.py does for Django.

CREATE OR REPLACE FUNCTION headpond_rules.check_shape(shape geometry, wanted text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF ST_IsEmpty(shape) OR GeometryType(shape) <> upper(wanted) THEN
    PERFORM refuse('geometry', format('this layer holds a %s for each object. Redraw it.', wanted));
  ELSIF EXISTS (SELECT FROM ST_DumpPoints(shape) WHERE NOT (abs(ST_X(geom)) <= 180 AND abs(ST_Y(geom)) <= 90)) THEN
    PERFORM refuse('geometry', 'give degrees: a longitude from -180 to 180, and a latitude from -90 to 90.');
  ELSIF ST_NPoints(shape) > (layers()->>'most_vertices')::int THEN
    PERFORM refuse('geometry', format('it may have %s vertices. Simplify it.', layers()->>'most_vertices'));
  ELSIF NOT ST_IsValid(shape, 0) THEN
    PERFORM refuse('geometry', format('it is not valid: %s. Redraw it there.', ST_IsValidReason(shape)));
  END IF;
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.check_reservoir(dam jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  capacity float8 := dam->>'capacity';
  dead float8 := dam->>'dead_storage';
  place text;
  volume float8;
  -- A curve's rows may run either way, and any two of its storages, levels and areas give the third.
  ends float8[] := ARRAY[dam#>>'{curve,storage,0}', dam#>>'{curve,storage,-1}'];
  is_whole boolean := num_nonnulls(dam#>>'{curve,storage}', dam#>>'{curve,level}', dam#>>'{curve,area}') > 1;
BEGIN
  IF dead >= capacity THEN
    PERFORM refuse('dead_storage', format('%s is not below the capacity, %s. Lower it.', dead, capacity));
  END IF;
  FOREACH place IN ARRAY ARRAY['initial_storage', 'final_storage'] LOOP
    CONTINUE WHEN capacity IS NULL OR dam->>place ~ '^[a-z]+$';
    volume := rtrim(dam->>place, ' %')::float8;
    volume := CASE WHEN dam->>place ~ '%$' THEN capacity * (volume / 100) ELSE volume END;
    IF volume > capacity THEN
      PERFORM refuse(place, format('%s is above the capacity, %s. Lower it, or raise the capacity.', volume, capacity));
    ELSIF volume < dead AND place = 'initial_storage' THEN
      PERFORM refuse(place, format('%s is below the dead storage, %s. Raise it.', volume, dead));
    END IF;
  END LOOP;
  IF capacity IS NOT NULL AND (least(ends[1], ends[2]) > dead OR greatest(ends[1], ends[2]) < capacity) THEN
    PERFORM refuse('curve', 'its storages must cover the dead storage and the capacity. Add rows in the browser.');
  ELSIF capacity IS NOT NULL AND EXISTS (
      SELECT FROM jsonb_path_query(dam, '$.grid[*] ? (@ != null)') level WHERE level::float8 NOT BETWEEN dead AND capacity) THEN
    PERFORM refuse('grid', 'its storages must lie between the dead storage and the capacity. Clear it.');
  ELSIF coalesce(dam->>'min_level', dam->>'max_level') IS NOT NULL AND NOT is_whole THEN
    PERFORM refuse('curve', 'a level goal needs the reservoir''s storages and levels. Add them in the browser.');
  ELSIF dam->>'evaporation' IS NOT NULL AND NOT is_whole THEN
    PERFORM refuse('curve', 'evaporation needs the reservoir''s storages and areas. Add them in the browser.');
  END IF;
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.check_object(layer text, own_key text, item jsonb, project bigint)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF item->>'name' = '' THEN
    PERFORM refuse('name', 'every object needs one. Give it a name.');
  ELSIF EXISTS (SELECT FROM objects WHERE project_id = project AND name = item->>'name' AND key <> own_key) THEN
    PERFORM refuse('name', format('another object is called "%s". Choose another name.', item->>'name'));
  ELSIF item->>'flows_into' IN (own_key, own_key || '.below') THEN
    PERFORM refuse('flows_into', 'it cannot flow into itself. Choose another object.');
  ELSIF layer = 'reservoirs' THEN
    PERFORM check_reservoir(item);
  ELSIF layer = 'plants' AND num_nonnulls(
      item->>'head', item->>'varying_head', item->>'tailwater', item->>'varying_tailwater', item->>'tailwater_curve') > 1 THEN
    PERFORM refuse('tailwater', 'give a fixed head or a tailwater level, not both, and each in one way only.');
  ELSIF num_nonnulls(item->>'delay', item->>'delay_steps') > 1 THEN
    PERFORM refuse('delay_steps', 'give the travel time in days or in steps, not both.');
  ELSIF item->>'initial_flow' IS NOT NULL AND num_nonnulls(item->>'delay', item->>'delay_steps') = 0 THEN
    PERFORM refuse('initial_flow', 'with no travel time, no water is on its way. Give one, or clear this.');
  ELSIF item->'closed' = 'true' AND num_nonnulls(item->>'min_flow', item->>'flood_flow') > 0 THEN
    PERFORM refuse('closed', 'a closed point has no river, and so no minimum or flood flow. Clear those, or this.');
  ELSIF layer = 'plants' AND item->'subtract' <> '[]' AND item->'add' = '[]' THEN
    PERFORM refuse('add', 'say what flows through it too, or leave both empty for the drawing to decide.');
  END IF;
END $$;

-- A quantity from its three cells, as gis/wfs/values.py makes it.
CREATE OR REPLACE FUNCTION headpond_rules.quantity(stored jsonb, was jsonb, cells jsonb, field jsonb, own_key text)
RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  place text := field->>'name';
  unit text := trimmed(cells->>(place || '_unit'));
  varied text := trimmed(cells->>(place || '_varying'));
  is_new_unit boolean := unit IS DISTINCT FROM was->>(place || '_unit');
BEGIN
  IF cells->>place IS NOT NULL AND varied IS NOT NULL THEN
    PERFORM refuse(place, format('it is either constant or varies in time. Clear %s or %1$s_varying.', place));
  ELSIF cells->>place IS NOT NULL THEN
    IF stored = 'null' AND unit IS NULL THEN
      SELECT CASE WHEN before->place ? 'value' THEN before->place->>'unit' END INTO unit
      FROM gis_edit WHERE key = own_key AND before ? place ORDER BY id DESC LIMIT 1;
    END IF;
    -- A unit that is stored already may have a spelling that only Headpond itself knows.
    RETURN CASE WHEN NOT is_new_unit AND unit IS NOT NULL
      THEN constant(cells->>place, NULL, field) || jsonb_build_object('unit', unit)
      ELSE constant(cells->>place, unit, field) END;
  ELSIF is_new_unit AND unit IS NOT NULL THEN
    PERFORM refuse(place, format('%s_unit is the unit of a constant. Give its number, or leave both empty.', place));
  END IF;
  RETURN value_in(varied, field, NULL);
END $$;

-- The object after an edit. Only the cells that differ count, so that a colleague's change to another field stays.
CREATE OR REPLACE FUNCTION headpond_rules.edited(
  item jsonb, was jsonb, cells jsonb, fields jsonb, project bigint, own_key text
) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
  field jsonb;
  name text;
  value jsonb;
BEGIN
  FOR field IN SELECT jsonb_array_elements(fields) LOOP
    name := field->>'name';
    value := coalesce(item->name, field->'default');
    IF EXISTS (SELECT FROM unnest(ARRAY[name, name || '_unit', name || '_varying']) part
        WHERE trimmed(cells->>part) IS DISTINCT FROM was->>part) THEN
      value := CASE field->>'kind' WHEN 'quantity' THEN quantity(value, was, cells, field, own_key)
        ELSE value_in(trimmed(cells->>name), field, project) END;
    END IF;
    item := item || jsonb_build_object(name, value);
  END LOOP;
  RETURN item;
END $$;

-- One change for each transaction. Its author is the user whose turn Headpond's gateway holds (see gateway.py).
CREATE OR REPLACE FUNCTION headpond_rules.change_of(project bigint) RETURNS gis_change LANGUAGE plpgsql AS $$
DECLARE
  mark uuid := md5(txid_current() || ' ' || extract(epoch FROM now()));
  change gis_change;
BEGIN
  SELECT * INTO change FROM gis_change WHERE project_id = project AND token = mark;
  IF NOT FOUND THEN
    INSERT INTO gis_change (project_id, number, author_id, author_name, made, size, is_undone, token)
    SELECT project, (SELECT coalesce(max(number), 0) + 1 FROM gis_change WHERE project_id = project),
      author.id, coalesce(author.username, 'GeoServer'), now(), 0, false, mark
    FROM (SELECT) one LEFT JOIN accounts_user author ON author.id = (
      SELECT objid::bigint FROM pg_locks JOIN pg_stat_activity USING (pid)
      WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid::bigint = project AND objid <> 0
        AND datname = current_database() AND usename = current_user LIMIT 1)
    RETURNING * INTO change;
  END IF;
  UPDATE gis_change SET size = size + 1 WHERE id = change.id;
  RETURN change;
END $$;

-- Its arguments are the project's id and the layer's name.
CREATE OR REPLACE FUNCTION headpond_rules.write() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
DECLARE
  project bigint := TG_ARGV[0];
  layer jsonb := layers()->TG_ARGV[1];
  own_id bigint := CASE TG_OP WHEN 'INSERT' THEN coalesce(NEW.id, nextval(layer->>'sequence')) ELSE OLD.id END;
  own_key text := TG_ARGV[1] || '.' || own_id;
  stored jsonb := '{}';
  shape geometry;
  before jsonb;
  after jsonb;
  own_name text;
  change gis_change;
BEGIN
  PERFORM FROM accounts_project WHERE id = project FOR NO KEY UPDATE;
  IF TG_OP <> 'INSERT' THEN
    EXECUTE format('SELECT to_jsonb(t), geometry FROM %s t WHERE id = $1', layer->>'table') INTO stored, shape USING own_id;
    IF stored IS NULL THEN
      RETURN NULL;
    END IF;
    before := (SELECT jsonb_object_agg(field->>'name', stored->(field->>'name')) FROM jsonb_array_elements(layer->'fields') field)
      || jsonb_build_object('geometry', ST_AsGeoJSON(shape, 40, 0)::jsonb);
  ELSIF own_id NOT BETWEEN 1 AND coalesce(pg_sequence_last_value(layer->>'sequence'), 0)
      OR EXISTS (SELECT FROM gis_edit WHERE key = own_key) THEN
    PERFORM refuse('id', 'a new object cannot choose its own. Leave it out.');
  END IF;

  IF TG_OP = 'DELETE' THEN
    EXECUTE format('DELETE FROM %s WHERE id = $1', layer->>'table') USING own_id;
    INSERT INTO gis_edit (change_id, key, name, before)
    VALUES ((change_of(project)).id, own_key, before->>'name', before || jsonb_build_object('position', stored->'position'));
    RETURN OLD;
  END IF;

  IF ST_AsEWKB(NEW.geometry) IS DISTINCT FROM ST_AsEWKB(OLD.geometry) THEN
    shape := NEW.geometry;
    PERFORM check_shape(shape, layer->>'shape');
  END IF;
  after := edited(coalesce(before, '{}'), coalesce(to_jsonb(OLD), '{}'), to_jsonb(NEW), layer->'fields', project, own_key)
    || jsonb_build_object('geometry', ST_AsGeoJSON(shape, 40, 0)::jsonb);
  PERFORM check_object(TG_ARGV[1], own_key, after, project);
  NEW.id := own_id;
  IF after = before THEN
    RETURN NEW;
  END IF;

  change := change_of(project);
  own_name := after->>'name';
  stored := stored || after || jsonb_build_object(
    'id', own_id, 'project_id', project, 'geometry', shape::text,
    'position', coalesce((stored->>'position')::bigint, change.number::bigint * (layers()->>'positions')::int + change.size),
    'west', ST_XMin(shape), 'south', ST_YMin(shape), 'east', ST_XMax(shape), 'north', ST_YMax(shape),
    'hectares', ST_Area(shape::geography) / 1e4);
  IF TG_OP = 'INSERT' THEN
    EXECUTE format('INSERT INTO %s SELECT * FROM jsonb_populate_record(NULL::%1$s, $1)', layer->>'table') USING stored;
  ELSE
    EXECUTE format('UPDATE %s SET (%s) = (SELECT %2$s FROM jsonb_populate_record(NULL::%1$s, $1)) WHERE id = $2',
      layer->>'table', layer->>'columns') USING stored, own_id;
    SELECT jsonb_object_agg(key, before->key), jsonb_object_agg(key, value) INTO before, after
    FROM jsonb_each(after) WHERE value <> before->key;
  END IF;
  INSERT INTO gis_edit (change_id, key, name, before, after) VALUES (change.id, own_key, own_name, before, after);
  RETURN NEW;
END $$;
