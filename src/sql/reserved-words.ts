import type { Dialect } from './dialect.js';

// Words that cannot stand bare as the name of a table or a column. They are searched as text, to cost nothing at load.

const EVERYWHERE = `
  all and as asc between both by case cast check collate column constraint create cross current_date current_time
  current_timestamp current_user default desc distinct else except exists false for foreign from full group having if
  in inner intersect into is join left like limit natural not null offset on or order outer primary references
  returning right select table then to true union unique using values when where window with
`;

const OWN: Record<Dialect, string> = {
  // With those of PL/pgSQL, in which triggers and backfills are written.
  postgres: `
    analyse analyze any array asymmetric authorization begin bigint binary bit boolean char character coalesce
    collation commit concurrently current_catalog current_role current_schema dec decimal declare deferrable do end
    exclude execute extract fetch float foreach freeze grant greatest grouping ilike initially inout int integer
    interval isnull json json_array json_arrayagg json_exists json_object json_objectagg json_query json_scalar
    json_serialize json_table json_value lateral leading least localtime localtimestamp loop merge_action national
    nchar new none normalize notnull nullif numeric old only out overlaps overlay placing position precision real row
    session_user setof similar smallint some strict substring symmetric system_user tablesample time timestamp
    trailing treat trim user varchar variadic verbose while xmlattributes xmlconcat xmlelement xmlexists xmlforest
    xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable
  `,
  // Those of MySQL and of MariaDB, and the functions that become reserved when a driver sets IGNORE_SPACE.
  mysql: `
    accessible add adddate alter analyze array asensitive before bigint binary bit_and bit_or bit_xor blob call
    cascade change char character condition continue conversion convert count cube cume_dist curdate current_role
    cursor curtime database databases date_add date_sub day_hour day_microsecond day_minute day_second dec decimal
    declare delayed delete delete_domain_id dense_rank describe deterministic distinctrow div do_domain_ids double
    drop dual each elseif empty enclosed escaped exit explain external extract fetch first_value float float4 float8
    force fulltext function general generated get grant group_concat grouping groups high_priority hour_microsecond
    hour_minute hour_second ignore ignore_domain_ids ignore_server_ids index infile inout insensitive insert int int1
    int2 int3 int4 int8 integer interval io_after_gtids io_before_gtids iterate json_arrayagg json_objectagg
    json_table key keys kill lag last_value lateral lead leading leave library linear lines load localtime
    localtimestamp lock long longblob longtext loop low_priority manual master_bind master_demote_to_replica
    master_demote_to_slave master_heartbeat_period master_ssl_verify_server_cert match max maxvalue median mediumblob
    mediumint mediumtext member mid middleint min minute_microsecond minute_second mod modifies no_write_to_binlog now
    nth_value ntile numeric of optimize optimizer_costs option optionally out outfile over page_checksum parallel
    parse_vcol_expr partition percent_rank percentile_cont percentile_disc portion position precision procedure purge
    qualify range rank read read_write reads real recursive ref_system_id regexp release rename repeat replace require
    resignal restrict return revoke rlike row row_number rows schema schemas second_microsecond sensitive separator
    session_user set sets show signal slow smallint spatial specific sql sql_big_result sql_buffer_result sql_cache
    sql_calc_found_rows sql_no_cache sql_small_result sqlexception sqlstate sqlwarning ssl starting stats_auto_recalc
    stats_persistent stats_sample_pages std stddev stddev_pop stddev_samp stored straight_join subdate substr
    substring sum sysdate system system_user tablesample terminated tinyblob tinyint tinytext trailing trigger trim
    trim_oracle undo unlock unsigned update usage use utc_date utc_time utc_timestamp value var_pop var_samp varbinary
    varchar varcharacter variance varying vector virtual while write xor year_month zerofill
  `,
  sqlite: `
    add alter autoincrement begin commit deferrable delete drop end escape filter glob index indexed insert isnull
    match nothing notnull over raise regexp rollback set transaction trigger update
  `,
};

export function isReserved(word: string, dialect: Dialect): boolean {
  const words = (EVERYWHERE + OWN[dialect]).replaceAll('\n', ' ');
  return words.includes(` ${word.toLowerCase()} `);
}
