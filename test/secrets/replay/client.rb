# As client.cjs, for VCR.
require "net/http"
require "vcr"
require "zlib"

_, mode, url, token, directory = ARGV
VCR.configure do |config|
  config.cassette_library_dir = directory
  config.hook_into :webmock
end
VCR.use_cassette("films", record: mode == "record" ? :all : :none, match_requests_on: %i[method uri body headers]) do
  headers = { "Authorization" => "token #{token}", "Accept-Encoding" => "gzip" }
  response = Net::HTTP.post(URI("#{url}?z=1&key=#{token}"), "a=b&token=#{token}", headers)
  puts response.body.bytesize == response.content_length ? Zlib.gunzip(response.body) : "wrong length"
end
