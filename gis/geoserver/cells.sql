-- Turn the cells that GeoServer writes into the values of fields. Each function accepts no more than its twin in
-- gis/attributes.py and the field's own clean() do; a property test holds them to that.
-- A `field` is one of the descriptions that database.py makes from the layers' declarations.

CREATE OR REPLACE FUNCTION headpond_rules.refuse(place text, words text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
  RAISE check_violation USING MESSAGE = place || ': ' || words;
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.trimmed(cell text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
  SELECT nullif(btrim(cell, E' \t\n\r\u000b\f\u001c\u001d\u001e\u001f\u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004'
    '\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000'), '')
$$;

CREATE OR REPLACE FUNCTION headpond_rules.number_in(cell text, field jsonb) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
  place text := field->>'name';
BEGIN
  IF cell !~ '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,2})?$' THEN
    PERFORM refuse(place, format('"%s" is not a number. Write it plainly, such as 1234.5.', cell));
  ELSIF abs(cell::float8) > 1e30 THEN
    PERFORM refuse(place, format('%s is out of range. Keep numbers below 1e+30.', cell));
  ELSIF (field->'positive')::boolean AND cell::float8 <= 0 THEN
    PERFORM refuse(place, 'give a number above zero.');
  ELSIF (field->'whole')::boolean AND cell::float8 <> round(cell::float8) THEN
    PERFORM refuse(place, 'give a whole number.');
  ELSIF cell::float8 < (field->>'least')::float8 THEN
    PERFORM refuse(place, format('give %s or more.', field->>'least'));
  ELSIF cell::float8 > (field->>'most')::float8 THEN
    PERFORM refuse(place, format('give %s or less.', field->>'most'));
  END IF;
  RETURN cell::float8;
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.constant(number text, unit text, field jsonb) RETURNS jsonb
LANGUAGE plpgsql AS $$
BEGIN
  IF NOT field->'units' ? unit THEN
    PERFORM refuse(field->>'name', format('"%s" is not its unit. %s', unit, field->>'unit_hint'));
  END IF;
  RETURN jsonb_strip_nulls(jsonb_build_object('value', number_in(number, field), 'unit', unit));
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.key_of(wanted text, project bigint, place text) RETURNS text
LANGUAGE plpgsql AS $$
BEGIN
  RETURN coalesce(
    (SELECT key FROM objects WHERE project_id = project AND name = wanted),
    refuse(place, format('there is no object "%s". Add it first, or leave this field empty.', wanted))::text);
END $$;

CREATE OR REPLACE FUNCTION headpond_rules.value_in(cell text, field jsonb, project bigint) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  place text := field->>'name';
  keys text[];
BEGIN
  IF cell IS NULL THEN
    RETURN field->'default';
  END IF;
  CASE field->>'kind'
  WHEN 'name' THEN
    IF length(cell) > 100 OR cell ~ E'[\u0001-\u001f\u007f-\u009f]' THEN
      PERFORM refuse(place, 'a name must be one line of 1 to 100 characters.');
    END IF;
    RETURN to_jsonb(cell);
  WHEN 'number' THEN
    RETURN to_jsonb(number_in(cell, field));
  WHEN 'boolean' THEN
    RETURN to_jsonb(cell::boolean);
  WHEN 'storage' THEN
    IF length(cell) > 40 OR NOT (field->'words' ? lower(cell) OR cell ~ '^([0-9]+[.]?[0-9]*|[.][0-9]+)( ?%)?$') THEN
      PERFORM refuse(place, format('give a volume, a share of capacity such as "60%%", or one of %s.', field->'words'));
    END IF;
    PERFORM number_in(cell, field) WHERE cell ~ '[0-9.]$';
    RETURN to_jsonb(lower(cell));
  WHEN 'choice' THEN
    IF NOT field->'words' ? lower(cell) THEN
      PERFORM refuse(place, format('write one of %s, or leave it empty.', field->'words'));
    END IF;
    RETURN to_jsonb(lower(cell));
  WHEN 'key' THEN
    IF cell NOT LIKE 'below %' OR EXISTS (SELECT FROM objects WHERE project_id = project AND name = cell) THEN
      RETURN to_jsonb(key_of(cell, project, place));
    ELSIF key_of(substr(cell, 7), project, place) NOT LIKE 'reservoirs.%' THEN
      PERFORM refuse(place, '"below" goes only before the name of a reservoir. Remove it.');
    END IF;
    RETURN to_jsonb(key_of(substr(cell, 7), project, place) || '.below');
  WHEN 'keys' THEN
    keys := ARRAY(SELECT key_of(name, project, place)
      FROM jsonb_array_elements_text(CASE WHEN cell LIKE '[%' THEN cell::jsonb ELSE jsonb_build_array(cell) END) name);
    IF EXISTS (SELECT FROM unnest(keys) key WHERE key ~ '^rivers[.]') THEN
      PERFORM refuse(place, 'a river has no flow of its own. Name what feeds it.');
    END IF;
    RETURN to_jsonb(keys);
  ELSE
    RETURN refuse(place, 'a table, a profile or a record cannot be written through GeoServer. '
      'Use the browser, or Headpond''s own WFS.');
  END CASE;
END $$;
