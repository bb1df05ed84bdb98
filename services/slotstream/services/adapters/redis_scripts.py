"""The writes that Redis makes as one transaction each."""

# KEYS: the position, the set of airports, SUMMARIZED, then each changed hash. ARGV: the position that must be there,
# the new one, then for each hash its airport, whether it is whole, how many fields are set and deleted, and the fields.
SAVE = """
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
local starts, at = {}, 3
for k = 4, #KEYS do
  if ARGV[at + 1] == '0' and redis.call('EXISTS', KEYS[k]) == 0 then return 0 end
  starts[k], at = at, at + 4 + 2 * ARGV[at + 2] + ARGV[at + 3]
end
redis.call('SET', KEYS[1], ARGV[2])
for k = 4, #KEYS do
  at = starts[k]
  redis.call('SADD', KEYS[2], ARGV[at])
  if ARGV[at + 1] == '1' then redis.call('DEL', KEYS[k]) end
  local mark = redis.call('HGET', KEYS[k], 'mark')
  local deleted = at + 4 + 2 * ARGV[at + 2]
  for i = at + 4, deleted - 1, 1000 do redis.call('HSET', KEYS[k], unpack(ARGV, i, math.min(i + 999, deleted - 1))) end
  for i = deleted, deleted + ARGV[at + 3] - 1 do redis.call('HDEL', KEYS[k], ARGV[i]) end
  if mark and mark == redis.call('HGET', KEYS[3], ARGV[at]) then
    redis.call('HSET', KEYS[3], ARGV[at], redis.call('HGET', KEYS[k], 'mark'))
  end
end
return 1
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
