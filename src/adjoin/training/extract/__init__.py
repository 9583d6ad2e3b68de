"""From phrases to elementary trees and their derivations."""
