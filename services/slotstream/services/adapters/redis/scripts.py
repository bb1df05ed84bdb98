"""The writes that Redis makes as one transaction each."""

# Redis does not undo a script that fails midway. So this tries each kind of write on the last of KEYS, which it leaves
# absent, before anything is changed. SET comes first: a full Redis refuses only a script's first write, and never DEL.
REHEARSE = """
local scratch = KEYS[#KEYS]
redis.call('SET', scratch, '', 'XX')
redis.call('DEL', scratch)
redis.call('HGET', scratch, 'mark')
redis.call('HDEL', scratch, 'mark')
redis.call('HSET', scratch, 'mark', '')
redis.call('DEL', scratch)
redis.call('SADD', scratch, '')
redis.call('DEL', scratch)
"""
OUT_OF_STEP, SAVED, ALREADY_THERE = range(3)
# KEYS: the position, the set of airports, SUMMARIZED, each changed hash, then the scratch key. ARGV: the position that
# must be there, the new one, then for each hash its airport, whether it is whole, how many fields are set and deleted,
# and the fields. The reads before the rehearsal fail on a key of the wrong type.
SAVE = f"""
local position = redis.call('GET', KEYS[1]) or ''
if position ~= ARGV[1] then return position == ARGV[2] and {ALREADY_THERE} or {OUT_OF_STEP} end
redis.call('SCARD', KEYS[2])
redis.call('HGET', KEYS[3], '')
local starts, marks, at = {{}}, {{}}, 3
for k = 4, #KEYS - 1 do
  if ARGV[at + 1] == '0' then
    if redis.call('EXISTS', KEYS[k]) == 0 then return {OUT_OF_STEP} end
    marks[k] = redis.call('HGET', KEYS[k], 'mark')
  end
  starts[k], at = at, at + 4 + 2 * ARGV[at + 2] + ARGV[at + 3]
end
{REHEARSE}
for k = 4, #KEYS - 1 do
  at = starts[k]
  redis.call('SADD', KEYS[2], ARGV[at])
  if ARGV[at + 1] == '1' then redis.call('DEL', KEYS[k]) end
  local deleted = at + 4 + 2 * ARGV[at + 2]
  for i = at + 4, deleted - 1, 1000 do redis.call('HSET', KEYS[k], unpack(ARGV, i, math.min(i + 999, deleted - 1))) end
  for i = deleted, deleted + ARGV[at + 3] - 1 do redis.call('HDEL', KEYS[k], ARGV[i]) end
  if marks[k] and marks[k] == redis.call('HGET', KEYS[3], ARGV[at]) then
    redis.call('HSET', KEYS[3], ARGV[at], redis.call('HGET', KEYS[k], 'mark'))
  end
end
redis.call('SET', KEYS[1], ARGV[2])
return {SAVED}
"""
# KEYS: the position, SUMMARIES, SUMMARIZED, then each airport's hash. ARGV: the position, then each code and summary.
SAVE_SUMMARIES = """
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return end
for k = 4, #KEYS do
  redis.call('HSET', KEYS[2], ARGV[2 * k - 6], ARGV[2 * k - 5])
  redis.call('HSET', KEYS[3], ARGV[2 * k - 6], redis.call('HGET', KEYS[k], 'mark') or '')
end
"""
ADMIT = """
if redis.call('SISMEMBER', KEYS[1], ARGV[1]) == 1 then return 1 end
if redis.call('SCARD', KEYS[1]) >= tonumber(ARGV[2]) then return 0 end
return redis.call('SADD', KEYS[1], ARGV[1])
"""
# KEYS: the roll, then the scratch key. ARGV: the worker and its card. It is refused where a save would be.
ANNOUNCE = f"""
{REHEARSE}
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
"""
